// What a server may answer to the gRPC client: headers, messages and trailers, on a real socket.
import { once } from "node:events";
import { createServer } from "node:http2";
import { gzipSync } from "node:zlib";
import { COMPRESSED, enveloped } from "../../../codec/protocols/connect/envelope.ts";
import { loadProto } from "../../../grpc/mod.ts";
import { dial, RpcError } from "../../../mod.ts";
import { guardSession } from "../../../transport/http/http2_guard.ts";
import { cut, join, utf8 } from "../bytes.ts";
import { expectError, expectSame, Finding } from "../oracles.ts";
import type { Target } from "../target.ts";

const CRATE = Uint8Array.fromHex("0a02c3a910ac02");
/** A `google.rpc.Status` whose one detail is that crate. */
const STATUS = join([Uint8Array.of(8, 5, 26, 27, 10, 16), utf8("a/depot.v1.Crate\x12\x07"), CRATE]);
const FAILURE = `5\nno%20%E2%98%BA\n${STATUS.toBase64()}`;
const FIELDS = ["grpc-status", "grpc-message", "grpc-status-details-bin"];

let answer: { chunks: Uint8Array[]; trailers: Record<string, string> };
const server = createServer().on("session", guardSession).on("stream", (stream) => {
  const { chunks, trailers } = answer;
  const head = { "content-type": "application/grpc", "grpc-encoding": "gzip" };
  stream.on("error", () => {}).resume().respond(head, { waitForTrailers: true });
  stream.on("wantTrailers", () => stream.sendTrailers(trailers));
  for (const chunk of chunks) if (chunk.length > 0) stream.write(chunk);
  stream.end();
});
await once(server.listen(0, "127.0.0.1"), "listening");
const proto = await loadProto(new URL("../../server/http/depot.proto", import.meta.url));
const client = await dial(`127.0.0.1:${server.address().port}`, { protocol: "grpc", proto });

async function outcomeOf(method: string) {
  try {
    const result = await client.call(`Depot.${method}`, {});
    return { value: method === "List" ? await Array.fromAsync(result) : result };
  } catch (thrown) {
    const { code, message, data } = expectError(thrown, RpcError);
    if (message === "The connection was lost") throw new Finding("A response ends the connection");
    return { code, data };
  }
}

/** An input is the values of the trailers, each on a line, and then an empty line and the body. */
export const grpcResponses: Target = {
  words: [
    ...["\n", "%", "%ff", "==", "16", "-1"].map(utf8),
    ...["0000000000", "01000000", "ffffffffffffffffff01"].map((hex) => Uint8Array.fromHex(hex)),
  ],
  prepare(random) {
    const method = random.pick(["Get", "List"]);
    const frame = () => random.oneIn(4) ? enveloped(gzipSync(CRATE), COMPRESSED) : enveloped(CRATE);
    const frames = random.list(1, method === "Get" ? 1 : 3, frame);
    return {
      setting: method,
      valid: join([utf8(`${random.pick(["0", FAILURE])}\n\n`), ...frames]),
      async check(input, random) {
        const end = input.findIndex((byte, i) => byte === 10 && input[i + 1] === 10);
        if (end < 0) return false;
        const values = new TextDecoder().decode(input.subarray(0, end)).split("\n", FIELDS.length);
        const trailers = Object.fromEntries(
          values.map((value, i) => [FIELDS[i], value.replace(/[^!-~]/g, "").slice(0, 4096)]),
        );
        const body = input.subarray(end + 2);
        answer = { chunks: [body], trailers };
        const whole = await outcomeOf(method);
        answer = { chunks: cut(body, random), trailers };
        expectSame("Chunks are read differently", whole, await outcomeOf(method));
        return whole.code === undefined || whole.code === "not_found";
      },
    };
  },
};
