// Runs a check for every registered protocol, with each format it takes, on TCP and Unix sockets.
import { t } from "../../../codec/mod.ts";
import { Client, dial, method, RpcError, Server } from "../../../mod.ts";
import type { Channel } from "../../../transport/channel.ts";
import { assert } from "../../support/assert.ts";
import { isWindows } from "../../support/platform.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { concat, DIALECTS, greetedPair } from "./harness.ts";

async function setUp(transport: string, dialect: typeof DIALECTS[0], serverOptions = {}) {
  const stack = new AsyncDisposableStack();
  const folder = transport === "unix" ? stack.use(tempFolder()).path : undefined;
  const freeAddress = (name: string) => folder ? `unix://${folder}/${name}` : "tcp://127.0.0.1:0";

  const gate = Promise.withResolvers<void>();
  const arrivals = new EventTarget();
  const seen: unknown[] = [];
  const server = stack.use(new Server(serverOptions));
  stack.defer(gate.resolve);
  server.register("Test", {
    Multiply: ({ A, B }) => A * B,
    Echo: (value) => value,
    Bytes: method({ input: t.bytes, output: t.bytes }, (bytes) => bytes),
    Typed: method({ input: t.struct({ A: t.int }) }, ({ A }) => A),
    Repeat: (count) => "x".repeat(count),
    Nothing() {},
    Null: () => null,
    Throw(message) {
      throw new Error(message);
    },
    Refuse(code) {
      throw new RpcError(code, "as asked");
    },
    Cycle() {
      const cycle = { Next: {} };
      return cycle.Next = cycle;
    },
    Note(value) {
      seen.push(value);
      arrivals.dispatchEvent(new Event("call"));
      return true;
    },
    Wait: (value) => gate.promise.then(() => value),
    AskBack: (value, { link }) => new Client(link).call("Caller.Double", value),
    async *Count() {
      yield 1;
    },
  });
  const listener = await server.listen(freeAddress("server"));
  return {
    ...dialect,
    server,
    listener,
    seen,
    freeAddress,
    openGate: gate.resolve,
    nextNote: () => new Promise((resolve) => arrivals.addEventListener("call", resolve)),
    dial: async (target: string | Channel = listener.address) =>
      stack.use(await dial(target, dialect.options)),
    /** What a client sends in order to make these calls. */
    bytesOf(...calls: [string, unknown][]) {
      const { client, greeting } = greetedPair(dialect.options);
      const messages = calls.map(([method, body], i) => ({
        kind: "call",
        id: i + 1,
        method,
        body,
      }));
      return concat(greeting, client.send(...messages));
    },
    async assertServing() {
      assert.equal(await (await this.dial()).call("Test.Multiply", { A: 7, B: 6 }), 42);
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

export function conformance(
  behaviour: string,
  check: (world: Awaited<ReturnType<typeof setUp>>) => Promise<void>,
  { serverOptions = {}, where = (_dialect: typeof DIALECTS[0]) => true } = {},
) {
  Deno.test(behaviour, async (test) => {
    const dialects = DIALECTS.filter(where);
    assert.notEqual(dialects.length, 0);
    for (const dialect of dialects) {
      await test.step(dialect.name, async () => {
        for (const transport of isWindows ? ["tcp"] : ["tcp", "unix"]) {
          await using world = await setUp(transport, dialect, serverOptions);
          await check(world);
        }
      });
    }
  });
}
