// With fixed-width and raw serialisers, which cost less than any protobuf would.
import grpc from "@grpc/grpc-js";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import type { Contender } from "../contender.ts";

const OPTIONS = {
  "grpc.enable_channelz": 0,
  "grpc.enable_retries": 0,
  "grpc-node.max_session_memory": 4096,
  "grpc-node.flow_control_window": 16 * 1024 * 1024,
};

const same = (bytes: Buffer) => bytes;
const numbers = (...values: number[]) => {
  const bytes = Buffer.allocUnsafe(4 * values.length);
  values.forEach((value, i) => bytes.writeInt32BE(value, 4 * i));
  return bytes;
};
const method = (name: string, responseStream = false) => ({
  path: `/Bench/${name}`,
  requestStream: false,
  responseStream,
  requestSerialize: same,
  requestDeserialize: same,
  responseSerialize: same,
  responseDeserialize: same,
});
const SERVICE = {
  multiply: method("multiply"),
  echo: method("echo"),
  count: method("count", true),
};

type Unary = grpc.handleUnaryCall<Buffer, Buffer>;
const multiply: Unary = ({ request }, reply) =>
  reply(null, numbers(request.readInt32BE(0) * request.readInt32BE(4)));
const echo: Unary = ({ request }, reply) => reply(null, request);
const count: grpc.handleServerStreamingCall<Buffer, Buffer> = async (call) => {
  for (let i = 0; i < call.request.readInt32BE(0); i++) {
    if (!call.write(numbers(i))) await once(call, "drain");
  }
  call.end();
};

export default {
  serve: () =>
    new Promise((resolve, reject) => {
      const server = new grpc.Server(OPTIONS);
      server.addService(SERVICE, { multiply, echo, count });
      const credentials = grpc.ServerCredentials.createInsecure();
      server.bindAsync("127.0.0.1:0", credentials, (error, port) =>
        error ? reject(error) : resolve(port));
    }),
  connect(port) {
    const options = { ...OPTIONS, "grpc.enable_http_proxy": 0 };
    const client = new grpc.Client(
      `ipv4:127.0.0.1:${port}`,
      grpc.credentials.createInsecure(),
      options,
    );
    const unary = <T>(path: string, request: Buffer, read: (reply: Buffer) => T) =>
      new Promise<T>((resolve, reject) =>
        client.makeUnaryRequest(
          path,
          same,
          same,
          request,
          (error, reply) => error ? reject(error) : resolve(read(reply!)),
        )
      );
    return Promise.resolve({
      multiply: ({ A, B }) =>
        unary(SERVICE.multiply.path, numbers(A, B), (reply) => reply.readInt32BE(0)),
      echo: (bytes) => unary(SERVICE.echo.path, Buffer.from((bytes as Uint8Array).buffer), same),
      async count(limit, each) {
        const stream = client.makeServerStreamRequest(
          SERVICE.count.path,
          same,
          same,
          numbers(limit),
        );
        await once(stream.on("data", (item: Buffer) => each(item.readInt32BE(0))), "end");
      },
    });
  },
} satisfies Contender;
