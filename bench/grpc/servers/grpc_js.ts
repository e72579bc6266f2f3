// With protobufjs's own encoders, which spares it the conversions that proto-loader adds.
import grpc from "@grpc/grpc-js";
import type { Buffer } from "node:buffer";
import protobuf from "protobufjs";
import { FILE, multiply, type Pair } from "./support.ts";

const { root } = protobuf.parse(Deno.readTextFileSync(FILE));
const [input, output] = ["Pair", "Product"].map((name) => root.lookupType(name));
const unary: grpc.handleUnaryCall<Pair, object> = (call, reply) =>
  reply(null, multiply(call.request));

const server = new grpc.Server({ "grpc.enable_channelz": 0 });
server.register(
  "/Arith/Multiply",
  unary,
  (product) => output.encode(product).finish() as Buffer,
  (bytes) => input.decode(bytes) as unknown as Pair,
  "unary",
);
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (_, port) => {
  console.log(String(port));
});
