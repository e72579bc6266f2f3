import { gob, json, msgpack, t } from "../../../../codec/mod.ts";
import { protobufBytes, Relay } from "../../../../goridge/mod.ts";
import { dial } from "../../../../mod.ts";
import { writeAll } from "../../../../transport/channel.ts";
import { connect } from "../../../../transport/net/sockets.ts";
import { assert } from "../../../support/assert.ts";
import { sharedJson, sharedTest } from "../../../support/shared.ts";
import { referenceServer } from "./services.ts";
import { utf8, VERSIONS } from "./support.ts";

const FORMATS = { 0x08: json, 0x10: msgpack, 0x20: gob };
const ERROR_FLAGS = { "goridge1": 0x40, "goridge3": 0x40 };
const text = (bytes) => new TextDecoder().decode(bytes);

function rpcVectors(version) {
  const vectors = sharedJson("vectors/goridge.json")
    .filter(({ dialect, name }) => VERSIONS[dialect] === version && !name.startsWith("worker:"));
  assert.ok(vectors.length >= 8);
  return vectors;
}

function framesOf(version, hex) {
  const readable = ReadableStream.from([Uint8Array.fromHex(hex)]);
  return Array.fromAsync(new Relay({ readable, writable: new WritableStream() }, { version }));
}

/** What requests or replies mean, worked out from their frames without Ferry's wires. */
function meanings(version, frames, { areRequests = false } = {}) {
  const sequenced = version === "goridge2.1" || version === "goridge2";
  const messages = [];
  for (const queue = [...frames]; queue.length > 0;) {
    const hasHeader = version !== "goridge3" && (sequenced || areRequests);
    const header = hasHeader ? queue.shift() : undefined;
    const { flags, options, payload } = queue.shift();
    const name = header?.payload.subarray(0, sequenced ? -8 : undefined);
    const body = payload.subarray(options[1]);
    const format = version === "goridge3" ? !(flags & 0x80) && FORMATS[flags] : flags === 0 && json;
    messages.push({
      flags,
      method: text(name ?? payload.subarray(0, options[1] ?? 0)),
      sequence: sequenced ? header.payload.at(-8) : options[0],
      ...flags & (ERROR_FLAGS[version] ?? 0x08)
        ? { error: text(body) }
        : { value: format ? format.decode(body) : body },
    });
  }
  return messages;
}

/** Captured replies, in the order of their requests. */
async function capturedReplies(version, { response_hex }) {
  const replies = meanings(version, await framesOf(version, response_hex));
  // Without sequence numbers Go can swap replies, which no client could match. Multiply is first.
  const rank = (reply) => reply.sequence ?? (typeof reply.value === "number" ? 0 : 1);
  return replies.sort((a, b) => rank(a) - rank(b));
}

/** A server words its own errors, and only the handler's must be the same. */
const withoutWording = (reply) =>
  "error" in reply ? { ...reply, error: reply.error === "divide by zero" } : reply;

for (const version of Object.values(VERSIONS)) {
  sharedTest(`${version}: the server answers every captured request as Go did`, async () => {
    await using server = referenceServer({ shaped: true });
    const { address } = await server.listen("tcp://127.0.0.1:0");
    for (const vector of rpcVectors(version).filter(({ name }) => !name.startsWith("control:"))) {
      const socket = await connect(address);
      using relay = new Relay(socket, { version });
      await writeAll(socket, Uint8Array.fromHex(vector.request_hex));
      await relay.closeWrite();
      const replies = meanings(version, await Array.fromAsync(relay));
      const expected = await capturedReplies(version, vector);
      if (version === "goridge2" && vector.name.startsWith("bytes as JSON string")) {
        // This one release hands its method the JSON text. All the others decode the base64.
        expected[0].value = json.decode(expected[0].value, t.bytes);
      }
      assert.deepEqual(replies.map(withoutWording), expected.map(withoutWording), vector.name);
    }
  });

  sharedTest(
    `${version}: the client makes every captured request, and reads its reply`,
    async () => {
      using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
      for (const vector of rpcVectors(version)) {
        const requestFrames = await framesOf(version, vector.request_hex);
        const requests = meanings(version, requestFrames, { areRequests: true });
        const replyFrames = await framesOf(version, vector.response_hex);
        const framesPerReply = replyFrames.length / requests.length;
        const replies = meanings(version, replyFrames);
        const format = version === "goridge3" ? FORMATS[requests[0].flags]?.name : undefined;
        await using client = await dial(`tcp://127.0.0.1:${listener.addr.port}`, {
          protocol: version,
          format,
        });
        using relay = new Relay(await listener.accept(), { version });

        for (const [i, { method, value, flags }] of requests.entries()) {
          const outcome = client.call(method, flags & 0x80 ? protobufBytes(value) : value)
            .then((value) => ({ value }), (error) => ({ error: error.message }));
          const sent = [await relay.receive()];
          if (version !== "goridge3") sent.push(await relay.receive());
          const [request] = meanings(version, sent, { areRequests: true });
          assert.deepEqual([request.method, request.value], [method, value], vector.name);

          // The captured reply, under the sequence number that our client chose.
          const frames = replyFrames.slice(i * framesPerReply, (i + 1) * framesPerReply);
          if (version === "goridge3") frames[0].options[0] = request.sequence;
          else if (frames.length === 2) {
            frames[0].payload.set(sent[0].payload.slice(-8), utf8(replies[i].method).length);
          }
          await relay.send(...frames);
          const { value: result, error } = replies[i];
          assert.deepEqual(await outcome, error ? { error } : { value: result }, vector.name);
        }
      }
    },
  );
}
