import { connect as connectHttp2 } from "node:http2";
import { writeAll } from "../../../transport/channel.ts";
import { type HttpHandler, HttpPort, type HttpPortOptions } from "../../../transport/http/mod.ts";

export const bytesOf = (text: string) => Uint8Array.from(text, (one) => one.charCodeAt(0));
export const textOf = (bytes?: Uint8Array) => new TextDecoder().decode(bytes);

/** Answers with the request's method, target and body. */
export const echo: HttpHandler = async (exchange) => {
  const body = textOf(exchange.bodyAtHand() ?? await exchange.bytes(1 << 20));
  exchange.respond(200, [], `${exchange.method} ${exchange.target} ${body}`);
};

/** The layer on a real port. */
export async function open(handler: HttpHandler = echo, options: HttpPortOptions = {}) {
  const errors: Error[] = [];
  const onError = (error: unknown) => void errors.push(error as Error);
  const address = `${options.tls ? "tls" : "tcp"}://127.0.0.1:0`;
  const server = await HttpPort.open(address, handler, { onError, ...options });
  const port = Number(server.address.split(":").pop());
  const url = `${options.tls ? "https" : "http"}://127.0.0.1:${port}`;
  return { server, port, url, errors, [Symbol.asyncDispose]: () => server.close(0) };
}

/** A client that sends text as it is, one byte for each character. */
export async function raw(port: number, first = "") {
  const conn = await Deno.connect({ hostname: "127.0.0.1", port });
  conn.setNoDelay(true);
  const buffer = new Uint8Array(65536);
  let text = "";
  const fill = async () => {
    const count = await conn.read(buffer).catch(() => null);
    if (count !== null) text += textOf(buffer.subarray(0, count));
    return count !== null;
  };
  const take = (count: number) => {
    const taken = text.slice(0, count);
    text = text.slice(count);
    return taken.replace(/^Date: .*\r\n/gm, "");
  };
  const client = {
    conn,
    send: (text: string) => writeAll(conn, bytesOf(text)),
    /** What arrives up to the end of `mark`, without `Date` lines. */
    async until(mark: string) {
      while (!text.includes(mark)) if (!await fill()) throw new Error(`Closed after: ${text}`);
      return take(text.indexOf(mark) + mark.length);
    },
    /** What arrives until the server closes. */
    async rest() {
      while (await fill());
      return take(text.length);
    },
    [Symbol.dispose]: () => conn.close(),
  };
  await client.send(first);
  return client;
}

export function http2(url: string, options = {}) {
  const session = connectHttp2(url, options).on("error", () => {});
  const closed = new Promise((resolve) => session.once("close", resolve));
  return {
    session,
    closed,
    async [Symbol.asyncDispose]() {
      session.destroy();
      await closed;
    },
  };
}
