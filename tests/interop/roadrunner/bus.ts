// A client of the control bus that frames its calls as RoadRunner's PHP libraries do.
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import protobuf from "protobufjs";

const JSON_CODEC = 0x08, ERROR = 0x40, PROTOBUF = 0x80;
const HEAD_BYTES = 20;

async function take(connection: Deno.Conn, count: number) {
  const bytes = Buffer.alloc(count);
  for (let at = 0; at < count;) {
    const read = await connection.read(bytes.subarray(at));
    if (read === null) throw new Error("The bus closed the connection");
    at += read;
  }
  return bytes;
}

/** Each call has a connection of its own, so one that waits holds up no other. */
async function exchange(port: number, method: string, codec: number, body: Uint8Array) {
  const frame = Buffer.concat([Buffer.alloc(HEAD_BYTES), Buffer.from(method), body]);
  frame.set([0x15, codec]);
  frame.writeUint32LE(frame.length - HEAD_BYTES, 2);
  frame.writeUint32LE(crc32(frame.subarray(0, 6)), 6);
  frame.writeUint32LE(1, 12);
  frame.writeUint32LE(method.length, 16);
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  for (let at = 0; at < frame.length;) at += await connection.write(frame.subarray(at));
  const head = await take(connection, HEAD_BYTES);
  const reply = (await take(connection, head.readUint32LE(2))).subarray(head.readUint32LE(16));
  if (head[1] & ERROR) throw new Error(reply.toString());
  return reply;
}

/** The message types of a proto3 text that has no `syntax` line, by name. */
export function messages(text: string) {
  const { root } = protobuf.parse(`syntax = "proto3"; ${text}`, { keepCase: true });
  return Object.fromEntries(root.nestedArray.map(({ name }) => [name, root.lookupType(name)]));
}

/** A call that the server fails rejects with the server's text. */
export function busAt(port: number) {
  return {
    async json(method: string, argument: unknown = true) {
      const reply = await exchange(port, method, JSON_CODEC, Buffer.from(JSON.stringify(argument)));
      return JSON.parse(reply.toString());
    },
    /** The types are from `messages`. Bytes are read as base64, and int64 as numbers. */
    async proto(method: string, input, argument: object, output) {
      const body = input.encode(input.fromObject(argument)).finish();
      const reply = output.decode(await exchange(port, method, PROTOBUF, body));
      return output.toObject(reply, { longs: Number, bytes: String, defaults: true });
    },
  };
}
