import { EventEmitter } from "node:events";
import { z } from "../packages/zod.ts";
import { t } from "../../codec/mod.ts";
import { method, params, RpcError, Server } from "../../mod.ts";
import { servicesOfModule } from "../../server/module_services.ts";
import { assert } from "../support/assert.ts";
import { connect, failsWith } from "../support/rpc.ts";

Deno.test("a class instance serves its own and inherited methods, with its this", async () => {
  class Base {
    #total = 0;
    Add(n) {
      return this.#total += n;
    }
  }
  class Counter extends Base {
    Twice = (n) => this.Add(2 * n);
    get Trap() {
      throw new Error("a getter was run");
    }
  }
  await using rpc = await connect({ Counter: new Counter() });
  assert.equal(await rpc.client.call("Counter.Add", 1), 1);
  assert.equal(await rpc.client.call("Counter.Twice", 2), 5);
  assert.deepEqual(rpc.server.methods().map(({ name }) => name), ["Counter.Twice", "Counter.Add"]);
});

Deno.test("nothing of Object.prototype, no constructor and no _name is callable", async () => {
  await using rpc = await connect({
    S: new (class {
      Open() {}
      _hidden() {}
    })(),
  });
  for (const name of ["constructor", "toString", "__proto__", "hasOwnProperty", "_hidden"]) {
    await failsWith(rpc.client.call(`S.${name}`), "unimplemented", /Unknown method/);
    await failsWith(rpc.client.call(name), "unimplemented", /Unknown method/);
  }
});

Deno.test("a service with no name answers to bare names, until it is unregistered", async () => {
  await using rpc = await connect({ S: { A: () => 1 } });
  rpc.server.register({ add: ([a, b]) => a + b });
  assert.equal(await rpc.client.service().add(params(1, 2)), 3);
  rpc.server.unregister("add").unregister("S");
  await failsWith(rpc.client.call("add"), "unimplemented");
  await failsWith(rpc.client.call("S.A"), "unimplemented");
});

Deno.test("registering says what is wrong with a service", () => {
  const server = new Server().register("S", { A() {} });
  assert.throws(() => server.register("S", { A() {} }), /"S.A" is registered already/);
  assert.throws(() => server.register("T", class {}), /plain object or a class's instance/);
  assert.throws(() => server.register("T", { a: 1 }), /no methods/);
  assert.throws(() => new Server({ maxCallsInFlight: 0 }), /maxCallsInFlight must be a number/);
});

Deno.test("a module's services are its exported objects with methods", () => {
  const Arith = { Add() {} };
  const exports = {
    Arith,
    default: Arith,
    cache: new Map(),
    list: [],
    Args: t.int,
    n: 1,
    data: {},
  };
  assert.deepEqual(servicesOfModule(exports), [["Arith", Arith], [undefined, Arith]]);
});

Deno.test("positional parameters arrive as the argument and in context.params", async () => {
  const See = (argument, { params }) => ({ argument: argument ?? "none", params });
  for (const protocol of ["ferry", "msgpack-rpc"]) {
    await using rpc = await connect({ S: { See } }, {}, { protocol });
    const see = (argument) => rpc.client.call("S.See", argument);
    assert.deepEqual(await see(params(1, 2)), { argument: [1, 2], params: [1, 2] });
    assert.deepEqual(await see([1, 2]), { argument: [1, 2], params: [[1, 2]] });
    assert.deepEqual(await see(params(7)), { argument: 7, params: [7] });
    assert.deepEqual(await see(params()), { argument: "none", params: [] });
    assert.deepEqual(await see(undefined), { argument: "none", params: [] });
  }
});

Deno.test("schemas check and convert the argument, and check the result", async () => {
  const input = z.object({ n: z.coerce.number().min(1) });
  const Half = method({ input, output: z.int() }, ({ n }) => n / 2);
  const Slow = method({ input: z.string().refine((s) => Promise.resolve(s === "ok")) }, (s) => s);
  await using rpc = await connect({ S: { Half, Slow } });
  assert.equal(await rpc.client.call("S.Half", { n: "8" }), 4);
  const error = await failsWith(
    rpc.client.call("S.Half", { n: 0 }),
    "invalid_argument",
    /S.Half: n: /,
  );
  assert.deepEqual(error.data.issues[0].path, ["n"]);
  await failsWith(rpc.client.call("S.Half", { n: 3 }), "internal", /Bad result for S.Half/);
  assert.equal(await rpc.client.call("S.Slow", "ok"), "ok");
  await failsWith(rpc.client.call("S.Slow", "no"), "invalid_argument");
});

Deno.test("shapes decode and encode on both sides", async () => {
  const Blob = t.struct({ data: t.bytes });
  const Flip = method({ input: Blob, output: Blob }, ({ data }) => ({ data: data.toReversed() }));
  await using rpc = await connect({ S: { Flip } }, {}, { format: "json" });
  const proxy = rpc.client.service("S", { Flip: { input: Blob, output: Blob } });
  assert.deepEqual(await proxy.Flip({ data: Uint8Array.of(1, 2) }), { data: Uint8Array.of(2, 1) });
});

Deno.test("interceptors wrap calls in order on both sides, and can change or refuse them", async () => {
  const order = [];
  await using rpc = await connect({ S: { Echo: (n, { metadata }) => [n, metadata.who] } });
  const note = (name) => async (_call, next) => {
    order.push(name);
    const result = await next();
    order.push(`/${name}`);
    return result;
  };
  rpc.client.use(note("c1")).use((call, next) =>
    next({ ...call, options: { metadata: { who: "me" } } })
  );
  rpc.server.use(note("s1")).use(note("s2")).use((call, next) => {
    if (call.argument < 0) throw new RpcError("permission_denied", `no ${call.method}`);
    return next({ ...call, argument: call.argument + 1 });
  });
  assert.deepEqual(await rpc.client.call("S.Echo", 1), [2, "me"]);
  assert.deepEqual(order, ["c1", "s1", "s2", "/s2", "/s1", "/c1"]);
  await failsWith(rpc.client.call("S.Echo", -1), "permission_denied", /^no S.Echo$/);
});

Deno.test("ferry.list names the methods with their JSON Schemas, unless it is off", async () => {
  const S = { Plain() {}, Typed: method({ input: z.string(), output: t.bool }, () => true) };
  await using rpc = await connect({ S });
  const [plain, typed] = await rpc.client.call("ferry.list");
  assert.deepEqual(plain, { name: "S.Plain" });
  assert.deepEqual([typed.name, typed.input.type, typed.output.type], [
    "S.Typed",
    "string",
    "boolean",
  ]);
  await using hidden = await connect({ S }, { reflection: false });
  await failsWith(hidden.client.call("ferry.list"), "unimplemented");
});

Deno.test("what a service inherits from a built-in class is not served", () => {
  for (const Base of [EventEmitter, EventTarget, Map, Array]) {
    const server = new Server().register(
      "S",
      new (class extends Base {
        Say() {}
      })(),
    );
    assert.deepEqual(server.methods().map(({ name }) => name), ["S.Say"]);
  }
});
