// What a server may answer to the client that calls by fetch.
import { END_OF_STREAM, enveloped } from "../../../codec/protocols/connect/envelope.ts";
import { dial, RpcError } from "../../../mod.ts";
import { cut, join, utf8 } from "../bytes.ts";
import { expectError, expectSame } from "../oracles.ts";
import type { Target } from "../target.ts";

const FAILURE = '{"code":"not_found","message":"no","reason":"Gone","data":[1]}';
const frames = (items: string[], end: string) =>
  join([...items.map((item) => enveloped(utf8(item))), enveloped(utf8(end), END_OF_STREAM)]);
const stream = "application/connect+json";

const RESPONSES = [
  { type: stream, result: "value", body: frames(['{"a":[1,"é"]}'], "{}") },
  { type: stream, result: "stream", body: frames(["1", "", "[2]"], `{"error":${FAILURE}}`) },
  { type: stream, body: frames(["1", "2"], "{}") },
  { type: "application/json", body: utf8('{"a":1}') },
  { type: "application/json", status: 404, body: utf8(FAILURE) },
  {
    type: "application/json",
    protocol: "jsonrpc2",
    body: utf8('[{"jsonrpc":"2.0","id":2,"error":{"code":1,"message":"m"}},{"id":1,"result":7}]'),
  },
];

export const fetchResponses: Target = {
  words: ['"error":', '"code":', "null", '"unstarted":true,', '"id":null,', '"method":'].map(utf8),
  prepare(random) {
    const { type, result, status, protocol, body } = random.pick(RESPONSES);
    const headers = { "content-type": type, ...(result && { "ferry-result": result }) };
    const outcomeOf = async (call: Promise<unknown>) => {
      try {
        const value = await call;
        if (!(Symbol.asyncIterator in Object(value))) return { value };
        return { value: await Array.fromAsync(value as AsyncIterable<unknown>) };
      } catch (thrown) {
        return { code: expectError(thrown, RpcError).code };
      }
    };
    const outcomes = async (chunks: Uint8Array[]) => {
      const fetch = () => new Response(ReadableStream.from(chunks), { status, headers });
      await using client = await dial("http://127.0.0.1", { fetch, protocol });
      return await Promise.all(
        [1, 2].map((n) => outcomeOf(client.call("A.B", n, { batch: true }))),
      );
    };
    return {
      setting: JSON.stringify({ headers, status, protocol }),
      valid: body,
      async check(input, random) {
        const whole = await outcomes([input]);
        expectSame("Chunks are read differently", whole, await outcomes(cut(input, random)));
        return whole.some(({ code }) => code === undefined || code === "not_found");
      },
    };
  },
};
