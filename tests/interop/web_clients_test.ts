// curl, Connect's client for browsers, and Hono, as they meet a Ferry server.
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { loadProto } from "../../grpc/mod.ts";
import { Server } from "../../mod.ts";
import * as connect from "../packages/connect_client.ts";
import { Hono } from "../packages/hono.ts";
import { Depot } from "../server/http/depot.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { serve } from "../support/rpc.ts";

const proto = await loadProto(new URL("../server/http/depot.proto", import.meta.url));
const service = createFileRegistry(fromBinary(FileDescriptorSetSchema, proto.descriptorSet()))
  .getService("depot.v1.Depot");

peerTest("curl calls a method by HTTP/1.1 and by HTTP/2", ["curl"], async () => {
  await using served = await serve({ Arith: { Multiply: ({ A, B }) => A * B } });
  const url = `${new URL(served.address).host}/Arith/Multiply`;
  const request = ["--noproxy", "*", "-H", "content-type: application/json", "-d", '{"A":7,"B":6}'];
  for (const version of ["--http1.1", "--http2", "--http2-prior-knowledge"]) {
    const { stdout } = await new Deno.Command("curl", { args: [version, ...request, url] })
      .output();
    assert.equal(new TextDecoder().decode(stdout), "42", version);
  }
});

Deno.test("connect-web calls a server that Hono has under a prefix", async () => {
  await using server = new Server({ proto }).register("Depot", Depot);
  const app = new Hono().all("/rpc/*", ({ req }) => server.fetch(req.raw));
  await using web = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, app.fetch);
  const baseUrl = `http://127.0.0.1:${web.addr.port}/rpc`;
  for (const transport of [connect.createConnectTransport, connect.createGrpcWebTransport]) {
    for (const useBinaryFormat of [true, false]) {
      const depot = connect.createClient(service, transport({ baseUrl, useBinaryFormat }));
      assert.equal((await depot.get({ grams: 2n ** 60n })).grams, 2n ** 60n);
      const crates = await Array.fromAsync(depot.list({ grams: 2n }));
      assert.deepEqual(crates.map(({ grams }) => grams), [1n, 2n]);
      await assert.rejects(depot.get({ grams: -1n }), {
        code: 11,
        rawMessage: "100% too light ☺",
      });
    }
  }
});
