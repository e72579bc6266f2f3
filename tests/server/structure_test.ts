import { fileURLToPath } from "node:url";
import { dial, group, isErrorOf, method, scope, Server } from "../../mod.ts";
import { Pool } from "../../pool/mod.ts";
import { assert } from "../support/assert.ts";
import { connect, failsWith, serve } from "../support/rpc.ts";
import { bank } from "./bank_app.ts";

const SCENARIOS = {
  async "groups nest, and other objects stay out of reach"(client, { accounts }) {
    assert.deepEqual(await accounts.get(7), { id: 7 });
    assert.deepEqual(await client.call("bank.accounts.get", 7), { id: 7 });
    for (const name of ["bank.db.drop", "bank.accounts.db.drop", "bank.accounts"]) {
      await failsWith(client.call(name), "unimplemented");
    }
  },

  async "a declared error keeps its name, code and data"(_, { accounts }) {
    const error = await failsWith(accounts.withdraw("much"), "failed_precondition", /^TooPoor$/);
    assert.deepEqual([error.reason, error.data], ["TooPoor", { balance: 5 }]);
    assert.ok(
      isErrorOf(accounts.withdraw, error) && isErrorOf(accounts.withdraw, error, "TooPoor"),
    );
    assert.ok(!isErrorOf(accounts.withdraw, error, "Frozen"));
    assert.ok(!isErrorOf(accounts.statement, error));
    const frozen = await failsWith(accounts.withdraw("frozen"), "permission_denied", /is frozen/);
    assert.ok(isErrorOf(accounts.withdraw, frozen, "Frozen"));
    const late = await failsWith(Array.fromAsync(accounts.statement()), "failed_precondition");
    assert.ok(isErrorOf(accounts.statement, late, "TooPoor"));
  },

  async "an error that breaks its declaration is not taken for a declared one"(_, { accounts }) {
    const unsound = await failsWith(accounts.withdraw("unsound"), "internal", /data of TooPoor/);
    const undeclared = await failsWith(accounts.withdraw("else"), "failed_precondition");
    assert.ok(!isErrorOf(accounts.withdraw, unsound) && !isErrorOf(accounts.withdraw, undeclared));
  },

  async "a scope adds to its own handlers' contexts, once"(_, { accounts }) {
    const expected = { user: "Ada", passes: 1, method: "bank.accounts.admin.who" };
    assert.deepEqual(await accounts.admin.who(), expected);
    assert.equal(await accounts.admin.once(), 1);
    assert.equal(await accounts.outside(), false);
  },

  async "the list has errors, and the fields beside a date"(client) {
    const listed = await client.call("ferry.list");
    const named = (wanted) => listed.find(({ name }) => name === wanted);
    const { TooPoor, Frozen } = named("bank.accounts.withdraw").errors;
    assert.deepEqual(TooPoor.data.properties, { balance: { type: "number" } });
    assert.deepEqual(Frozen, { code: "permission_denied" });
    assert.deepEqual(Object.keys(named("bank.born").input.properties), ["name", "at"]);
  },
};

for (const place of ["in process", "in workers"]) {
  Deno.test(`groups, errors and scopes ${place}`, async (test) => {
    await using cleanup = new AsyncDisposableStack();
    const server = cleanup.use(new Server({ authenticate: ({ token }) => token, onError() {} }));
    if (place === "in process") server.register("bank", bank);
    else {
      const module = fileURLToPath(import.meta.resolve("./bank_app.ts"));
      cleanup.use(await Pool.start({ modules: [module], numWorkers: 1 })).registerOn(server);
    }
    const { address } = await server.listen("tcp://127.0.0.1:0");
    await using client = await dial(address, { token: "Ada" });
    for (const [name, scenario] of Object.entries(SCENARIOS)) {
      await test.step(name, () => scenario(client, client.service("bank")));
    }
  });
}

Deno.test("a group's methods answer in every dialect", async () => {
  await using served = await serve({ a: { b: group({ c: group({ twice: (n) => n * 2 }) }) } });
  for (const protocol of ["geerpc", "netrpc", "msgpack-rpc", "jsonrpc1", "jsonrpc2", "goridge3"]) {
    await using client = await dial(served.address, { protocol });
    assert.equal(await client.service("a").b.c.twice(21), 42, protocol);
  }
});

Deno.test("a group can be made of an instance, and unregistered by its name", () => {
  class Counter {
    #count = 0;
    next() {
      return ++this.#count;
    }
  }
  const counter = group(new Counter());
  assert.deepEqual([counter.next(), counter.next()], [1, 2]);
  const server = new Server().register({ outer: group({ counter, ping() {} }) });
  assert.deepEqual(server.unregister("outer.counter").methods().map(({ name }) => name), [
    "outer.ping",
  ]);
  assert.throws(() => group({ size: 1 }), /no methods/);
  assert.throws(() => method({ errors: { Odd: { code: "odd" } } }, () => {}), /"Odd" needs/);
});

Deno.test("a scope's interceptor sees the outcome, and can refuse before the schemas", async () => {
  const events = [];
  const transacted = scope().use(async ({ argument }, next) => {
    if (argument === "stranger") throw new Error("refused");
    try {
      const passed = await next();
      events.push("commit");
      return passed;
    } catch (error) {
      events.push("roll back");
      throw error;
    }
  });
  const run = transacted.method({}, (n) => n === 0 ? Promise.reject(new Error("zero")) : 1 / n);
  await using rpc = await connect({ S: { run } }, { onError() {} });
  assert.equal(await rpc.client.call("S.run", 2), 0.5);
  await failsWith(rpc.client.call("S.run", 0), "unknown", /^zero$/);
  await failsWith(rpc.client.call("S.run", "stranger"), "unknown", /^refused$/);
  assert.deepEqual(events, ["commit", "roll back"]);
});

Deno.test("a streamed argument is a ReadableStream too", async () => {
  const read = (body) => new Response(body.pipeThrough(new TextEncoderStream())).text();
  await using rpc = await connect({ S: { read, checked: method({ stream: true }, read) } });
  for (const name of ["S.read", "S.checked"]) {
    assert.equal(await rpc.client.call(name, ReadableStream.from(["a", "b"])), "ab");
  }
});
