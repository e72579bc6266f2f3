// Requests as curl and Connect's clients make them.
import { enveloped, EnvelopeReader } from "../../../codec/protocols/connect/envelope.ts";
import { serve } from "../../support/rpc.ts";

export const utf8 = (text) => new TextEncoder().encode(text);
export const text = (bytes) => new TextDecoder().decode(bytes);
export const join = (pieces) => new Uint8Array(pieces.flatMap((piece) => [...piece]));

/** A server, and `post` for it. With `isDetached` the requests go to its `fetch`. */
export async function site(services, options = {}, isDetached = false) {
  const served = await serve(services, options);
  const base = served.address.replace("tcp:", "http:");
  const client = Deno.createHttpClient({});
  const { fetch: answer } = served.server;
  const send = (path, init = {}) =>
    isDetached ? answer(new Request(base + path, init)) : fetch(base + path, { ...init, client });
  const post = (path, body, headers = {}, init = {}) =>
    send(path, {
      method: "POST",
      body: body instanceof Uint8Array || body instanceof ReadableStream || typeof body === "string"
        ? body
        : JSON.stringify(body),
      headers: { "content-type": "application/json", ...headers },
      ...init,
    });
  return {
    ...served,
    base,
    send,
    post,
    /** The status and the JSON of a response. */
    async ask(...args) {
      const response = await post(...args);
      return [response.status, await response.json()];
    },
    /** A streaming call of Connect. Gives the JSON in each envelope of the response. */
    async stream(path, items, headers = {}) {
      const body = Array.isArray(items) ? join(items.map(item)) : items;
      const type = { "content-type": "application/connect+json" };
      return envelopesIn(await (await post(path, body, { ...type, ...headers })).bytes())
        .map(({ payload }) => JSON.parse(text(payload)));
    },
    async [Symbol.asyncDispose]() {
      client.close();
      await served[Symbol.asyncDispose]();
    },
  };
}

export const item = (value) => enveloped(utf8(JSON.stringify(value)));

export function envelopesIn(bytes) {
  const reader = new EnvelopeReader(Infinity);
  const envelopes = [];
  reader.push(bytes);
  for (let next; (next = reader.next());) envelopes.push(next);
  if (reader.held > 0) throw new Error("The response ends in the middle of an envelope");
  return envelopes;
}

/** Runs a test on the server's own port, and through `server.fetch`. */
export function bothWays(name, body) {
  Deno.test(name, () => body((services, options) => site(services, options)));
  Deno.test(`${name}, through fetch`, () =>
    body((services, options) => site(services, options, true)));
}
