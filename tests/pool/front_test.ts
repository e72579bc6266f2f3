// Each scenario runs against the module in the server's process and in a pool, and must not differ.
import { t } from "../../codec/mod.ts";
import {
  type Client,
  type Context,
  dial,
  type DialOptions,
  params,
  RpcError,
  Server,
} from "../../mod.ts";
import { PASSING } from "../../pool/settings.ts";
import { assert } from "../support/assert.ts";
import { until } from "../support/waiting.ts";
import { Same } from "./app.ts";
import { startApp } from "./support.ts";

type Dial = (options?: DialOptions) => Promise<Client>;

const outcome = (call: Promise<unknown>) =>
  call.then((result) => ({ result }), ({ code, message, data }) => ({ code, message, data }));

/** Waits for the handlers' next notes. */
async function notes(client: Client) {
  let found: string[] = [];
  await until(async () => (found = await client.call("Same.Notes")).length > 0);
  return found;
}

const VALUES = [
  undefined,
  null,
  "",
  -0.5,
  2n ** 63n,
  new Date(1_700_000_000_123),
  new Uint8Array([0, 255]),
  new Map([[1, "one"]]),
  { a: [{ b: null }], gone: undefined, ["__proto__"]: 1 },
];

const SCENARIOS: Record<string, (connect: Dial) => Promise<unknown>> = {
  async "values in each format"(connect) {
    const results = [];
    for (const format of ["msgpack", "cbor", "json", "binc", "simple"]) {
      const client = await connect({ format });
      for (const value of [...VALUES, 2n ** 80n]) {
        results.push(await outcome(client.call("Same.Echo", value)));
      }
    }
    return results;
  },
  async "errors"(connect) {
    const client = await connect();
    const calls = [["Same.Fail", "not_found"], ["Same.Fail"], ["Same.None"], ["Same.Greet", {
      name: "",
    }]];
    return Promise.all(
      calls.map(([name, argument]) => outcome(client.call(name as string, argument))),
    );
  },
  async "the context"(connect) {
    const [one, two] = [await connect({ token: "one" }), await connect({ token: "two" })];
    return [
      await one.call("Same.Context", params(1, "b"), { metadata: { "ferry-link": "é" } }),
      await two.call("Same.Context", [1, "b"], { timeout: 300_000 }),
      await one.call("Same.Context"),
    ];
  },
  async "why a signal aborts"(connect) {
    const [client, leaving] = [await connect(), await connect()];
    const controller = new AbortController();
    const reasons = [];
    for (
      const [caller, options, end] of [
        [client, controller, () => controller.abort()],
        [client, { timeout: 500 }, () => {}],
        [leaving, {}, () => leaving.close()],
      ] as const
    ) {
      const waiting = outcome(caller.call("Same.Wait", null, options));
      await caller.call("Same.Echo");
      await end();
      reasons.push(await notes(client));
      await waiting;
    }
    return reasons;
  },
  async "streams"(connect) {
    const client = await connect();
    const same = client.service<typeof Same>("Same");
    const items: unknown[] = [];
    const broken = await outcome(Array.fromAsync(same.Break(), (item) => items.push(item)));
    for await (const number of same.Count(-1)) if (number === 5) break;
    items.push(broken, await notes(client));
    for await (const number of same.Double(same.Count(20_000))) {
      if (number % 9998 === 0) items.push(number);
    }
    return [items, await notes(client), await same.Sum(ReadableStream.from([1, 2, 3]))];
  },
  async "callbacks"(connect) {
    const client = await connect({
      services: {
        plain: (number: number, { metadata }: Context) => [number, metadata],
        stream: (length: number) => ReadableStream.from(Array.from({ length }, (_, i) => i)),
        fail: () => Promise.reject(new RpcError("aborted", "not now", { data: 1 })),
      },
    });
    const names = ["plain", "stream", "fail", "none"];
    const results = await Promise.all(
      names.map((name) => outcome(client.call("Same.CallBack", name))),
    );
    const { code } = await (await connect()).call<never>("Same.HangUp").catch((error: RpcError) =>
      error
    );
    return [results, code, await notes(client)];
  },
  async "schemas in ferry.list"(connect) {
    const methods = await (await connect()).call<{ name: string }[]>("ferry.list");
    return methods.filter(({ name }) => name.startsWith("Same."));
  },
};

const DIALECT_SCENARIOS: typeof SCENARIOS = {
  async "shapes for gob"(connect) {
    const input = t.struct({ A: t.int, B: t.int });
    const output = t.struct({ Quo: t.int, Ratio: t.float64 });
    const client = await connect({ protocol: "netrpc" });
    return await client.call("Same.Divide", { A: 6, B: 3 }, { input, output });
  },
  async "what a dialect cannot carry"(connect) {
    const client = await connect({ protocol: "jsonrpc2" });
    const results = [
      await outcome(client.call("Same.CallBack", "x")),
      await outcome(client.call("Same.Break")),
    ];
    return [results, await client.call("Same.Context", params(1, 2))];
  },
};

async function play(server: Server, scenario: (connect: Dial) => Promise<unknown>) {
  await using clients = new AsyncDisposableStack();
  const { address } = await server.listen("tcp://127.0.0.1:0");
  return await scenario(async (options) => clients.use(await dial(address, options)));
}

Deno.test("callers cannot tell a pool from the server's own process", async (test) => {
  await using pool = await startApp({ callsPerWorker: 100 });
  await using passingPool = await startApp({ callsPerWorker: 100, [PASSING]: {} });
  const authenticate = ({ token }: { token?: string }) => ({
    token: token ?? "none",
    since: new Date(5),
  });
  for (
    const [scenarios, options] of [[SCENARIOS, { authenticate }], [DIALECT_SCENARIOS, {}]] as const
  ) {
    await using local = new Server(options).register("Same", Same);
    await using pooled = new Server(options);
    pool.registerOn(pooled);
    await using passing = new Server(options);
    passingPool.registerOn(passing);
    for (const [name, scenario] of Object.entries(scenarios)) {
      await test.step(name, async () => {
        const expected = await play(local, scenario);
        assert.deepEqual(await play(pooled, scenario), expected);
        assert.deepEqual(await play(passing, scenario), expected);
      });
    }
  }
});

Deno.test("a remote caller hears of a crash, but not what the worker printed", async () => {
  await using pool = await startApp();
  await using server = new Server();
  pool.registerOn(server);
  const { code, message } = await play(
    server,
    async (connect) => outcome((await connect()).call("Process.Crash")),
  ) as RpcError;
  assert.equal(code, "unavailable");
  assert.match(message, /^Worker \d+ exited with code 9$/);
});

Deno.test("a method that the server has already is not taken over", async () => {
  await using pool = await startApp();
  await using server = new Server().register("Same", { Echo: () => "mine" });
  assert.throws(() => pool.registerOn(server), /"Same.Echo" is registered already/);
  assert.equal(server.methods().length, 1);
});
