// Ferry's HTTP client against a server of Connect's own.
import { create, createFileRegistry } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { dial } from "../../mod.ts";
import {
  Code,
  ConnectError,
  createConnectRouter,
  createFetchHandler,
} from "../packages/connect_server.ts";
import { assert } from "../support/assert.ts";
import { failsWith } from "../support/rpc.ts";

const INT32 = 5;
const types = { inputType: ".demo.Number", outputType: ".demo.Number" };
const file = create(FileDescriptorProtoSchema, {
  name: "demo.proto",
  package: "demo",
  syntax: "proto3",
  messageType: [{ name: "Number", field: [{ name: "n", jsonName: "n", number: 1, type: INT32 }] }],
  service: [{
    name: "Math",
    method: [{ name: "Double", ...types }, { name: "Count", ...types, serverStreaming: true }],
  }],
});

Deno.test("Ferry calls the unary and streaming methods of a Connect server", async () => {
  const service = createFileRegistry(file, () => undefined).getService("demo.Math");
  const { handlers } = createConnectRouter().service(service, {
    double({ n }, { requestHeader }) {
      if (n < 0) throw new ConnectError("too small", Code.OutOfRange);
      return { n: n * Number(requestHeader.get("factor") ?? 2) };
    },
    async *count({ n }) {
      if (n < 0) throw new ConnectError("too small", Code.OutOfRange);
      for (let i = 1; i <= n; i++) yield { n: i };
    },
  });
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const handler = handlers.find(({ requestPath }) => request.url.endsWith(requestPath));
    return handler ? createFetchHandler(handler)(request) : new Response(null, { status: 404 });
  });
  await using client = await dial(`http://127.0.0.1:${server.addr.port}`, { timeout: 60_000 });
  const math = client.service("demo.Math");
  assert.deepEqual(await math.Double({ n: 21 }), { n: 42 });
  assert.deepEqual(await math.Double({ n: 2 }, { metadata: { factor: "3" } }), { n: 6 });
  await failsWith(math.Double({ n: -1 }), "out_of_range", /too small/);
  assert.deepEqual(await Array.fromAsync(math.Count({ n: 2 })), [{ n: 1 }, { n: 2 }]);
  assert.deepEqual(await Array.fromAsync(math.Count({ n: 0 })), []);
  await failsWith(math.Count({ n: -1 }), "out_of_range", /too small/);
  await failsWith(math.Nope({}), "unimplemented");
});
