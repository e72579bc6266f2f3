// What a client sends to the HTTP layer, in HTTP/1.1 and in HTTP/2.
import { setImmediate } from "node:timers/promises";
import type { Channel } from "../../../transport/channel.ts";
import { type Exchange, HttpServer } from "../../../transport/http/mod.ts";
// Loaded now, so that no connection waits for it.
import "../../../transport/http/http2.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { cut, join, utf8 } from "../bytes.ts";
import { expectSame, Finding } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";
import { settled } from "./live.ts";

const METHODS = ["GET", "POST", "HEAD", "PUT", "OPTIONS", "PURGE", "BREW"];
const PATHS = ["/", "/a/b?c=%20", "/é", "/stream", "/unread"];
const FIELDS = [["cookie", "a=1"], ["expect", "100-continue"], ["x-a", ""], ["te", "trailers"]];
const QUIET_TURNS = 4;

/** A client that sends one chunk in each turn, reads everything, and then closes its side. */
function channelOf(chunks: Uint8Array[]): Channel {
  const waiting = chunks.filter(({ length }) => length > 0);
  return {
    async read(buffer) {
      await setImmediate();
      const chunk = waiting.shift();
      if (chunk === undefined) {
        for (let turn = 0; turn < QUIET_TURNS; turn++) await setImmediate();
        return null;
      }
      if (chunk.length > buffer.length) waiting.unshift(chunk.subarray(buffer.length));
      buffer.set(chunk.subarray(0, buffer.length));
      return Math.min(chunk.length, buffer.length);
    },
    write: (bytes) => Promise.resolve(bytes.length),
    closeWrite: () => Promise.resolve(),
    close() {},
  };
}

/** The requests that the handler gets whole. The connection must end, and leave nothing behind. */
async function serve(chunks: Uint8Array[]): Promise<unknown[]> {
  const served: unknown[] = [];
  const failures: unknown[] = [];
  const budget = new MemoryBudget();
  const server = new HttpServer({ budget, onError: (error) => failures.push(error) });
  const handler = async (exchange: Exchange) => {
    const { method, target, authority, headers, length } = exchange;
    if (/[\0\r\n]/.test([method, target, authority, ...headers.flat()].join())) {
      throw new Finding("A handler is given a line break");
    }
    const body = target === "/unread" ? undefined : await exchange.bytes(1 << 20);
    if (body !== undefined && body.length !== (length ?? body.length)) {
      throw new Finding("A body is not of the length that was declared");
    }
    served.push([method, target, authority, headers, body]);
    if (target !== "/stream") return exchange.respond(200, [], body);
    exchange.start(200, []);
    await exchange.write("piece");
    exchange.end([["x-end", "1"]]);
  };
  const arrival = { channel: channelOf(chunks), unread: new Uint8Array(0), isSecure: false };
  const connection = server.serve({ ...arrival, peer: { address: "" } }, handler);
  await settled("The server never ends a connection", connection.ended);
  await setImmediate();
  if (failures.length > 0) throw failures[0];
  expectSame("Memory stays counted", [budget.used, budget.kept], [0, 0]);
  return served;
}

function http1Request(random: Random): string {
  const lines = random.list(0, 3, () => random.pick(FIELDS).join(": "));
  const pieces = random.list(0, 3, () => random.pick(["a", "GET /hidden HTTP/1.1\r\n\r\n"]));
  let body = pieces.join("");
  if (random.oneIn(2)) {
    lines.push("Transfer-Encoding: chunked");
    body = pieces.map((piece) => `${piece.length.toString(16)}\r\n${piece}\r\n`).join("") +
      `0\r\n${random.oneIn(2) ? "x-sum: 1\r\n" : ""}\r\n`;
  } else if (body !== "") {
    lines.push(`Content-Length: ${body.length}`);
  }
  if (random.oneIn(8)) lines.push("Connection: upgrade", "Upgrade: h2c");
  const start = `${random.pick(METHODS)} ${random.pick(PATHS)} HTTP/1.1`;
  return [start, "Host: a:1", ...lines, "", body].join("\r\n");
}

export const http1: Target = {
  words: [
    ...["\r\n", "\n", "\r\n\r\n", "0\r\n\r\n", " ", "\t", ";a=b", "HTTP/1.0", "http://b/", "*"],
    ...["Content-Length: 3\r\n", "Transfer-Encoding: chunked\r\n", "Connection: close\r\n"],
  ].map(utf8),
  prepare(random) {
    const kinds = random.list(1, 2, () => http1Request(random));
    return {
      setting: "HTTP/1.1",
      // Requests repeat, since a connection remembers its heads.
      valid: utf8(random.list(1, 5, () => random.pick(kinds)).join("")),
      async check(input, random) {
        const whole = await serve([input]);
        const inPieces = await serve(cut(input, random));
        expectSame("The requests depend on how the bytes are cut", whole, inPieces);
        return whole.length > 0;
      },
    };
  },
};

const DATA = 0;
const HEADERS = 1;
const RST_STREAM = 3;
const SETTINGS = 4;
const PING = 6;
const GOAWAY = 7;
const WINDOW_UPDATE = 8;
const CONTINUATION = 9;
const END_STREAM = 1;
const END_HEADERS = 4;

function frame(type: number, flags: number, stream: number, payload: ArrayLike<number>) {
  const { length } = payload;
  return Uint8Array.of(
    0,
    length >> 8,
    length,
    type,
    flags,
    0,
    0,
    0,
    stream,
    ...Array.from(payload),
  );
}

/** HPACK's plainest form: literal names and values, each under 127 bytes. */
function block(fields: string[][]): Uint8Array {
  const literal = (text: string) => [utf8(text).length, ...utf8(text)];
  return Uint8Array.from(fields.flatMap((field) => [0, ...field.flatMap(literal)]));
}

function http2Request(random: Random, id: number): Uint8Array {
  const pieces = random.list(0, 2, () => random.bytes(20));
  const head = block([
    [":method", random.pick(METHODS)],
    [":scheme", "http"],
    [":authority", "a:1"],
    [":path", random.pick(PATHS.filter((path) => path !== "/é"))],
    ...random.list(0, 2, () => random.pick(FIELDS)),
    ...random.list(0, 1, () => ["content-length", String(join(pieces).length)]),
  ]);
  const split = random.below(head.length);
  return join([
    frame(HEADERS, 0, id, head.subarray(0, split)),
    frame(CONTINUATION, END_HEADERS, id, head.subarray(split)),
    ...pieces.map((piece) => frame(DATA, 0, id, piece)),
    random.oneIn(2)
      ? frame(DATA, END_STREAM, id, [])
      : frame(HEADERS, END_HEADERS | END_STREAM, id, block([["x-sum", "1"]])),
  ]);
}

export const http2: Target = {
  words: [
    frame(RST_STREAM, 0, 1, [0, 0, 0, 8]),
    frame(GOAWAY, 0, 0, new Uint8Array(8)),
    frame(GOAWAY, 0, 0, [0, 0, 0, 0, 0, 0, 0, 2]),
    frame(PING, 0, 0, new Uint8Array(8)),
    frame(WINDOW_UPDATE, 0, 1, [0, 0, 0, 0]),
    frame(SETTINGS, 0, 0, [0, 4, 0, 0, 0, 0]),
  ],
  prepare(random) {
    const requests = random.list(1, 3, (index) => http2Request(random, index * 2 + 1));
    // A mutation seldom falls between two frames, so the odd ones are put there too.
    const odd = random.list(0, 2, () => random.pick(http2.words!));
    const opening = join([utf8("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"), frame(SETTINGS, 0, 0, [])]);
    return {
      setting: "HTTP/2",
      valid: join(requests),
      async check(input, random) {
        const served = await serve([opening, input]);
        await serve([opening, ...cut(join([input, ...odd, input]), random)]);
        await serve([join([opening, input, ...odd])]);
        return served.length > 0;
      },
    };
  },
};
