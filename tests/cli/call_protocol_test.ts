import { fileURLToPath } from "node:url";
import { protocolNames } from "../../codec/protocols/registry.ts";
import { Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";

const main = fileURLToPath(new URL("../../cli/main.ts", import.meta.url));

async function ferryCall(...words: string[]) {
  const args = ["run", "-A", "--no-check", main, "call", ...words];
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

async function serve() {
  const server = new Server();
  server.register("Arith", {
    Multiply: ({ A, B }, { link }) => ({ Product: A * B, Over: link.protocol }),
    async *Count() {
      yield 1;
    },
  });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  return { address, [Symbol.asyncDispose]: () => server.close() };
}

Deno.test("ferry call speaks every protocol", async () => {
  await using server = await serve();
  const choices = [...protocolNames().map((name) => [name]), ["netrpc", "--format", "cbor"]];
  for (const choice of choices) {
    const { code, stdout, stderr } = await ferryCall(
      server.address,
      "Arith.Multiply",
      '{"A":7,"B":6}',
      "--protocol",
      ...choice,
    );
    assert.equal(code, 0, stderr);
    assert.deepEqual(JSON.parse(stdout), { Product: 42, Over: choice[0] });
  }
});

Deno.test("ferry call says what a protocol cannot do", async () => {
  await using server = await serve();
  const stream = await ferryCall(server.address, "Arith.Count", "--protocol", "netrpc");
  assert.deepEqual([stream.code, stream.stdout], [1, ""]);
  assert.match(stream.stderr, /stream, which netrpc cannot carry/);
  const unknown = await ferryCall(server.address, "Arith.Count", "--protocol", "thrift");
  assert.equal(unknown.code, 2);
  assert.match(unknown.stderr, /"thrift".*jsonrpc2/);
});
