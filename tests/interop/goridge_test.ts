// Version 2.1 cannot be had as a Go module. Its captured exchanges stand in for it.
import { dial } from "../../mod.ts";
import { protobufBytes, Relay } from "../../goridge/mod.ts";
import { referenceServer } from "../codec/protocols/goridge/services.ts";
import { utf8 } from "../codec/protocols/goridge/support.ts";
import { assert } from "../support/assert.ts";
import { buildGo, peerTest } from "../support/peers.ts";

let built;

async function spawnPeer(...args) {
  const program = await (built ??= buildGo(new URL("goridge/", import.meta.url)));
  return new Deno.Command(program, { args, stdin: "piped", stdout: "piped" }).spawn();
}

async function goServer(protocol) {
  const child = await spawnPeer("serve", protocol);
  const reader = child.stdout.getReader();
  const address = new TextDecoder().decode((await reader.read()).value).trim();
  return {
    address,
    async [Symbol.asyncDispose]() {
      await Promise.all([reader.cancel(), child.stdin.close(), child.status]);
    },
  };
}

for (const protocol of ["goridge1", "goridge2.0", "goridge2", "goridge3"]) {
  peerTest(`${protocol}: a Go client calls Ferry`, ["go"], async () => {
    await using server = referenceServer();
    const { address } = await server.listen("tcp://127.0.0.1:0");
    const child = await spawnPeer("call", protocol, address);
    await child.stdin.close();
    const { stdout } = await child.output();
    assert.deepEqual(new TextDecoder().decode(stdout).trim().split("\n"), [
      "divide: 3 2",
      "text: héllo",
      "bytes: 0 true",
      "bytes: 3 true",
      "bytes: 1048576 true",
      "pipelined: 100",
      ...protocol === "goridge3" ? ["protobuf: héllo"] : [],
      `error: ${protocol === "goridge2" ? "reading body " : ""}divide by zero`,
    ]);
  });
}

for (
  const [protocol, format] of [
    ["goridge1"],
    ["goridge2.0"],
    ["goridge2"],
    ["goridge3"],
    ["goridge3", "msgpack"],
    ["goridge3", "gob"],
  ]
) {
  peerTest(`${protocol} ${format ?? "json"}: Ferry calls a Go server`, ["go"], async () => {
    await using server = await goServer(protocol);
    await using client = await dial(server.address, { protocol, format, timeout: 60_000 });
    assert.deepEqual(await client.call("Arith.Divide", { A: 17, B: 5 }), { Quo: 3, Rem: 2 });
    await assert.rejects(client.call("Arith.Divide", { A: 1, B: 0 }), {
      code: "unknown",
      message: "divide by zero",
    });
    for (const name of ["Arith.Nope", "Nope.Nope", "Nope"]) {
      await assert.rejects(client.call(name, 1), { code: "unimplemented" });
    }
    assert.equal(await client.call("Echo.Text", "héllo"), "héllo");

    const numbers = Array.from({ length: 200 }, (_, i) => i);
    const products = numbers.map((A) => client.call("Arith.Multiply", { A, B: 3 }));
    assert.deepEqual(await Promise.all(products), numbers.map((A) => A * 3));

    // Before version 3, Go's reader swallows whatever is pipelined behind a large payload.
    const payloads = [3, 3 << 20, 1, 200_000, 70_000, 2].map((n) => new Uint8Array(n).fill(n | 1));
    const echoes = payloads.map((payload) => client.call("Echo.Bytes", payload));
    assert.deepEqual(await Promise.all(echoes), payloads);
  });
}

peerTest("goridge3: protobuf bytes reach a Go server as a message", ["go"], async () => {
  await using server = await goServer("goridge3");
  await using client = await dial(server.address, { protocol: "goridge3" });
  const message = utf8("\x0a\x02hi");
  assert.deepEqual(await client.call("Echo.Proto", protobufBytes(message)), message);
  await assert.rejects(client.call("Echo.Proto", protobufBytes(utf8("\x0a\x09"))), /proto/);
});

for (const version of ["goridge2.0", "goridge2", "goridge3"]) {
  peerTest(`${version}: Go's pipe relay reads and writes our frames`, ["go"], async () => {
    const child = await spawnPeer("echo", version);
    using relay = new Relay({ readable: child.stdout, writable: child.stdin }, { version });
    const head = version === "goridge3"
      ? { options: [7, 2 ** 32 - 1], stream: 1 }
      : { options: [], stream: 0 };
    for (const size of [0, 5, 100 * 1024]) {
      const frame = { flags: 4, payload: new Uint8Array(size).fill(9), ...head };
      await relay.send(frame);
      assert.deepEqual(await relay.receive(), frame);
    }
    await relay.closeWrite();
    assert.equal(await relay.receive(), null);
    await child.status;
  });
}
