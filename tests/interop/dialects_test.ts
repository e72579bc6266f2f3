import { t } from "../../codec/mod.ts";
import { dial, params, Server } from "../../mod.ts";
import { ExactShape, registerGoServices } from "../codec/protocols/go_services.ts";
import { assert } from "../support/assert.ts";
import { buildGo, peerTest } from "../support/peers.ts";

/** Each Go peer's name, and what `dial` is told in order to call it. */
const PEERS: [string, { protocol: string; format?: string }][] = [
  ...["netrpc", "netrpc-http", "geerpc", "geerpc-http", "jsonrpc1", "jsonrpc2"].map((protocol) =>
    [protocol, { protocol }] as [string, { protocol: string }]
  ),
  ...Object.entries({
    msgpack: ["WriteExt"],
    cbor: ["IndefiniteLength"],
    binc: ["AsSymbols"],
    simple: ["EncZeroValuesAsNil"],
    json: ["Indent"],
  }).flatMap(([format, own]) =>
    ["", ...["StructToArray", "Canonical", ...own].map((option) => `+${option}`)].map((option) =>
      [`gorpc-${format}${option}`, { protocol: "netrpc", format }] as [string, { protocol: string }]
    )
  ),
  ["msgpack-spec", { protocol: "msgpack-rpc" }],
  ["msgpack-spec+WriteExt", { protocol: "msgpack-rpc" }],
  ["msgpack-spec+StructToArray", { protocol: "msgpack-rpc" }],
];

let built: Promise<string> | undefined;
const program = () => built ??= buildGo(new URL("./dialects/", import.meta.url));

async function startGoServer(peer: string) {
  const child = new Deno.Command(await program(), {
    args: ["serve", peer],
    stdin: "piped",
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const lines = child.stdout.getReader();
  const address = new TextDecoder().decode((await lines.read()).value).trim();
  return {
    address,
    async [Symbol.asyncDispose]() {
      await child.stdin.close();
      await lines.cancel();
      await child.status;
    },
  };
}

/** Some of ugorji's options drop names or zeros, which only a shape can put back. */
const needsShapes = (peer: string) => /StructToArray|EncZeroValuesAsNil/.test(peer);

peerTest("real Go clients of every dialect call one Ferry port", ["go"], async (test) => {
  await using plain = new Server();
  await using shaped = new Server();
  registerGoServices(plain, { shapes: false });
  registerGoServices(shaped, { shapes: true });
  const plainListener = await plain.listen("tcp://127.0.0.1:0");
  const shapedListener = await shaped.listen("tcp://127.0.0.1:0");

  for (const [peer] of PEERS) {
    await test.step(peer, async () => {
      for (const { address } of [shapedListener, ...needsShapes(peer) ? [] : [plainListener]]) {
        const args = ["call", peer, address.replace("tcp://", "")];
        const { stdout, stderr, success } = await new Deno.Command(await program(), { args })
          .output();
        assert.ok(success, new TextDecoder().decode(stderr));
        const { unknown, wrongType, ...outcomes } = JSON.parse(new TextDecoder().decode(stdout));
        if (peer === "jsonrpc2") assert.match(unknown, /^error: unimplemented: .*Arith\.Nope/);
        else assert.equal(unknown, "error: rpc: can't find method Arith.Nope");
        assert.match(wrongType, /^error: invalid_argument: /);
        assert.deepEqual(outcomes, {
          multiply: 42,
          zeros: 0,
          negativeZero: { Quo: -2, Rem: 0 },
          divideByZero: "error: divide by zero",
          divide: { Quo: 3, Rem: 1 },
          nothing: {},
          text: true,
          emptyText: true,
          largeText: true,
          bytes: true,
          record: true,
          exact: true,
          ...(peer.startsWith("gorpc-json") && { numbered: true }),
          concurrent: Array.from({ length: 100 }, (_, i) => i * 2),
        });
      }
    });
  }
});

peerTest("Ferry's client calls real Go servers of every dialect", ["go"], async (test) => {
  for (const [peer, options] of PEERS) {
    await test.step(peer, async () => {
      await using server = await startGoServer(peer);
      await using client = await dial(server.address, options);
      const shaped = (output) => needsShapes(peer) ? { output } : {};

      await assert.rejects(client.call("Arith.Nope", { A: 7, B: 6 }), { code: "unimplemented" });
      await assert.rejects(client.call("Nope.Multiply", { A: 7, B: 6 }), { code: "unimplemented" });
      await assert.rejects(client.call("Multiply", { A: 7, B: 6 }), { code: "unimplemented" });
      await assert.rejects(client.call("Arith.Divide", { A: 1, B: 0 }), {
        code: "unknown",
        message: "divide by zero",
      });
      assert.equal(await client.call("Arith.Multiply", { A: 7, B: 6 }), 42);
      assert.equal(await client.call("Arith.Multiply", { A: 0, B: 0 }, shaped(t.int)), 0);
      assert.deepEqual(
        await client.call(
          "Arith.Divide",
          { A: 8, B: 2 },
          shaped(t.struct({ Quo: t.int, Rem: t.int })),
        ),
        { Quo: 4, Rem: 0 },
      );
      await client.call("Echo.Nothing");
      if (options.format === "json") {
        const numbered = { 1: "a", "-2": "b" };
        assert.deepEqual(await client.call("Echo.Numbered", numbered), numbered);
      }

      for (const text of ["", "héllo 世界", "x".repeat(1 << 20)]) {
        assert.ok(await client.call("Echo.Text", text, shaped(t.string)) === text);
      }
      const bytes = Uint8Array.of(0, 1, 255);
      assert.deepEqual(await client.call("Echo.Bytes", bytes, { output: t.bytes }), bytes);
      const exact = { Big: 2n ** 64n - 1n, Ratio: 2, Raw: bytes };
      const exactly = { input: ExactShape, output: ExactShape };
      assert.deepEqual(await client.call("Echo.Exact", exact, exactly), exact);
      if (!needsShapes(peer)) {
        const record = {
          Name: "",
          Count: -300,
          Done: false,
          Tags: ["x", ""],
          Scores: [0, 2 ** 40],
          Inner: { A: 0, B: 2 },
        };
        assert.deepEqual(await client.call("Echo.Record", record), record);
      }

      const factors = Array.from({ length: 100 }, (_, i) => i + 1);
      assert.deepEqual(
        await Promise.all(factors.map((A) => client.call("Arith.Multiply", { A, B: 2 }))),
        factors.map((A) => A * 2),
      );
      await assert.rejects(client.call("Arith.Multiply", "seven"), { code: "invalid_argument" });
    });
  }
});

peerTest("a gob mismatch names the field, and the connection goes on", ["go"], async () => {
  await using server = await startGoServer("netrpc");
  await using client = await dial(server.address, { protocol: "netrpc" });
  await assert.rejects(client.call("Echo.Exact", { Ratio: 2 }), {
    code: "invalid_argument",
    message: /Ratio.*shape/s,
  });
  const input = t.struct({ Ratio: t.float64 });
  assert.equal((await client.call("Echo.Exact", { Ratio: 2 }, { input })).Ratio, 2);
});

peerTest("ugorji's MsgpackSpecRpc takes a list of one parameter", ["go"], async () => {
  await using server = await startGoServer("msgpack-spec");
  await using client = await dial(server.address, { protocol: "msgpack-rpc" });
  assert.equal(await client.call("Arith.Multiply", params({ A: 7, B: 6 })), 42);
});

for (const protocol of ["geerpc", "geerpc-http"]) {
  peerTest(
    `${protocol}: calls behind an unknown method each run exactly once`,
    ["go"],
    async () => {
      await using server = await startGoServer(protocol);
      await using client = await dial(server.address, { protocol });
      let total = 0;
      // The server hangs up on each of these bodies but the last, which it takes for a header.
      for (const body of [{ A: 1 }, "text", "x".repeat(1 << 20), undefined]) {
        for (let round = 0; round < 5; round++) {
          const before = client.call("Echo.Count", 1);
          const unknown = assert.rejects(client.call("Echo.Nope", body), { code: "unimplemented" });
          const behind = Array.from({ length: 20 }, () => client.call("Echo.Count", 1));
          await Promise.all([before, unknown, ...behind]);
          assert.equal(await client.call("Echo.Count", 0), total += 21);
        }
      }
    },
  );
}

peerTest("a GeeRPC server applies the handle timeout that it is told", ["go"], async () => {
  await using server = await startGoServer("geerpc");
  await using client = await dial(server.address, { protocol: "geerpc", timeout: 50 });
  await assert.rejects(client.call("Echo.Sleep", 60_000, { timeout: 60_000 }), {
    code: "deadline_exceeded",
    message: /within 50ms/,
  });
});
