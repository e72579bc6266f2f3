import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import http2 from "node:http2";
import { listen, multiply, proto } from "./support.ts";

const arith = createFileRegistry(fromBinary(FileDescriptorSetSchema, proto.descriptorSet()))
  .getService("Arith")!;
listen(http2.createServer(connectNodeAdapter({
  routes: (router) => void router.service(arith, { multiply } as never),
})));
