import { formatNames } from "../../codec/mod.ts";
import { RpcError } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { connect, failsWith, gate } from "../support/rpc.ts";

const Echo = { Echo: (value) => value, Later: (value) => Promise.resolve(value) };

Deno.test("nothing, null, an empty string and zero bytes each come back as they are", async () => {
  await using rpc = await connect({ Echo });
  for (const value of [undefined, null, "", new Uint8Array(0), 0, false]) {
    assert.deepEqual(await rpc.client.call("Echo.Echo", value), value);
    assert.deepEqual(await rpc.client.call("Echo.Later", value), value);
  }
});

Deno.test("every format carries calls, and 64-bit integers exactly", async () => {
  for (const format of formatNames()) {
    await using rpc = await connect({ Echo }, {}, { format });
    for (const value of [2n ** 53n + 1n, -(2n ** 63n), 2n ** 64n - 1n, null, { A: "é", B: [1] }]) {
      assert.deepEqual(await rpc.client.call("Echo.Echo", value), value, format);
    }
  }
});

Deno.test("a result that cannot be encoded fails its call alone", async () => {
  const cycle = { list: ["x".repeat(100)] };
  cycle.list.push(cycle);
  const reported = [];
  const S = { Cycle: () => cycle, Function: () => Promise.resolve(() => {}), ...Echo };
  await using rpc = await connect({ S }, { onError: (_, { method }) => reported.push(method) });
  const [before, cyclic, fn, after] = [["Echo", 1], ["Cycle"], ["Function"], ["Echo", 2]]
    .map(([name, argument]) => rpc.client.call(`S.${name}`, argument));
  await Promise.all([
    failsWith(cyclic, "internal", /Cannot send the result of S.Cycle/),
    failsWith(fn, "internal", /function/),
  ]);
  assert.deepEqual([await before, await after], [1, 2]);
  assert.deepEqual(reported, ["S.Cycle", "S.Function"]);
});

Deno.test("an argument that cannot be encoded fails its call, and leaves its name unsent", async () => {
  await using rpc = await connect({ Echo });
  await failsWith(rpc.client.call("Echo.Echo", Symbol()), "invalid_argument", /Cannot send/);
  assert.equal(await rpc.client.call("Echo.Echo", 1), 1);
});

Deno.test("whatever is thrown settles the call, without a stack", async () => {
  const hostile = new Proxy({}, {
    get: () => {
      throw new Error("get");
    },
    has: () => {
      throw new Error("has");
    },
  });
  const thrown = [
    new TypeError("boom"),
    "text",
    42,
    null,
    undefined,
    { a: 1 },
    Object.create(null),
    hostile,
  ];
  const texts = [
    "boom",
    "text",
    "42",
    "null",
    "undefined",
    '{"a":1}',
    "{}",
    "a thrown value that cannot be shown",
  ];
  await using rpc = await connect({
    S: {
      Now(i) {
        throw thrown[i];
      },
      Later: (i) => Promise.reject(thrown[i]),
    },
  });
  for (const [i, text] of texts.entries()) {
    assert.equal((await failsWith(rpc.client.call("S.Now", i), "unknown")).message, text);
    assert.equal((await failsWith(rpc.client.call("S.Later", i), "unknown")).message, text);
  }
});

Deno.test("a result that throws when it is looked at settles the call", async () => {
  const trap = (key) =>
    Object.defineProperty({}, key, {
      get() {
        throw new Error("trap");
      },
    });
  await using rpc = await connect({
    S: {
      Then: () => trap("then"),
      Iterator: () => Promise.resolve(trap(Symbol.asyncIterator)),
      ...Echo,
    },
  });
  await failsWith(rpc.client.call("S.Then"), "unknown", /trap/);
  await failsWith(rpc.client.call("S.Iterator"), "unknown", /trap/);
  assert.equal(await rpc.client.call("S.Echo", 1), 1);
});

Deno.test("an RpcError keeps its code and data, even from another copy of Ferry", async () => {
  const copy = await import("../../base/rpc_error.ts?copy");
  assert.notEqual(copy.RpcError, RpcError);
  await using rpc = await connect({
    S: {
      Find() {
        throw new copy.RpcError("not_found", "no such user", { data: { id: 7 } });
      },
      BadData() {
        throw new RpcError("aborted", "kept", { data: () => {} });
      },
    },
  });
  const error = await failsWith(rpc.client.call("S.Find"), "not_found", /^no such user$/);
  assert.deepEqual(error.data, { id: 7 });
  await failsWith(rpc.client.call("S.BadData"), "aborted", /^kept \(Cannot send its data/);
});

Deno.test("handlers run concurrently, and replies come as they finish", async () => {
  const slow = gate();
  await using rpc = await connect({ S: { Slow: slow.handler, ...Echo } });
  const first = rpc.client.call("S.Slow");
  const { release } = await slow.next();
  assert.equal(await rpc.client.call("S.Echo", "second"), "second");
  release("first");
  assert.equal(await first, "first");
});

Deno.test("a handler that keeps its context and argument never sees a later call's data", async () => {
  const kept = [];
  const keep = (argument, context) => void kept.push({ argument, context });
  await using rpc = await connect({
    S: { Now: keep, Later: (a, c) => Promise.resolve(keep(a, c)) },
  });
  const name = (i) => i % 2 ? "S.Now" : "S.Later";
  for (let i = 0; i < 50; i++) {
    const options = { metadata: { i: `${i}` }, timeout: i % 3 ? undefined : 60_000 };
    await rpc.client.call(name(i), new Uint8Array(8).fill(i), options);
  }
  assert.equal(kept.length, 50);
  for (const [i, { argument, context }] of kept.entries()) {
    assert.deepEqual(argument, new Uint8Array(8).fill(i));
    assert.deepEqual([context.method, context.metadata, context.params], [name(i), { i: `${i}` }, [
      argument,
    ]]);
    assert.equal(context.deadline === undefined, i % 3 !== 0);
    assert.equal(context.signal.aborted, false);
  }
});

Deno.test("the late result of a cancelled call never answers another", async () => {
  const late = Promise.withResolvers();
  const started = Promise.withResolvers();
  const held = gate();
  await using rpc = await connect({
    S: { Deaf: () => (started.resolve(), late.promise), Held: held.handler, ...Echo },
  });
  const controller = new AbortController();
  const cancelled = failsWith(
    rpc.client.call("S.Deaf", 0, { signal: controller.signal }),
    "cancelled",
  );
  await started.promise;
  controller.abort();
  await cancelled;
  const next = rpc.client.call("S.Held");
  const { release } = await held.next();
  late.resolve("late");
  await rpc.client.call("S.Echo");
  release("own");
  assert.equal(await next, "own");
});

Deno.test("more method names than a connection remembers all work", async () => {
  const S = Object.fromEntries(Array.from({ length: 1100 }, (_, i) => [`M${i}`, () => i]));
  await using rpc = await connect({ S });
  for (let round = 0; round < 2; round++) {
    const results = await Promise.all(Object.keys(S).map((name) => rpc.client.call(`S.${name}`)));
    assert.deepEqual(results, Object.keys(S).map((_, i) => i));
  }
});
