import { Locks, MAX_LOCKS } from "../../../host/services/lock/locks.ts";
import { assert } from "../../support/assert.ts";
import { failsWith } from "../../support/rpc.ts";
import { busHost } from "../bus_host.ts";

function setUp() {
  const locks = new Locks();
  const open = new AbortController().signal;
  const take = (isExclusive) => (id, { wait = Infinity, ttl = Infinity, signal = open } = {}) =>
    locks.acquire("r", { id, isExclusive, ttl }, wait, signal);
  const holders = (...ids) => ids.filter((id) => locks.isHeld("r", id));
  return {
    locks,
    read: take(false),
    write: take(true),
    holders,
    [Symbol.dispose]: () => locks.close(),
  };
}

Deno.test("waiters are served in order, so readers do not starve a writer", async () => {
  using it = setUp();
  const all = [it.read("a"), it.read("b"), it.write("w"), it.read("c"), it.read("d")];
  const ids = ["a", "b", "w", "c", "d"];
  for (const [leaving, left] of [["a", ["b"]], ["b", ["w"]], ["w", ["c", "d"]]]) {
    it.locks.release("r", leaving);
    assert.deepEqual(it.holders(...ids), left);
  }
  assert.deepEqual(await Promise.all(all), ids.map(() => true));
});

Deno.test("a reader becomes the writer only once it is alone", async () => {
  using it = setUp();
  await Promise.all([it.read("a"), it.read("b")]);
  assert.equal(await it.write("a", { wait: 0 }), false);
  const upgrade = it.write("a");
  it.locks.release("r", "b");
  assert.equal(await upgrade, true);
  assert.equal(await it.read("b", { wait: 0 }), false);
});

Deno.test("a waiter that leaves never gets the lock, and lets those behind it in", async () => {
  using it = setUp();
  const leaving = new AbortController();
  const all = [it.read("a"), it.write("w", { signal: leaving.signal }), it.read("b")];
  leaving.abort();
  assert.deepEqual(await Promise.all(all), [true, false, true]);
});

Deno.test("a lock ends with its ttl, which may be longer than a timer", async () => {
  using it = setUp();
  await it.write("a", { ttl: 1 });
  assert.equal(await it.write("b", { ttl: 2 ** 32 }), true);
  assert.equal(await it.write("c", { wait: 10 }), false);
  it.locks.prolong("r", "b", 1);
  assert.equal(await it.write("c"), true);
});

Deno.test("there is a bound on locks, and a release makes room", async () => {
  using it = setUp();
  for (let i = 0; i < MAX_LOCKS; i++) it.read(`${i}`);
  assert.throws(() => it.read("more"), /100000 locks/);
  it.locks.release("r", "0");
  assert.equal(await it.read("more"), true);
});

Deno.test("locks outlast a reload, and bad requests are refused", async () => {
  await using bus = await busHost();
  const request = { resource: "r", id: "a" };
  assert.deepEqual(await bus.call("lock.Lock", request), { ok: true });
  await bus.reload({ kv: {} });
  assert.deepEqual(await bus.call("lock.Exists", request), { ok: true });
  for (const bad of [{ id: "" }, { ttl: -1 }, { id: "x".repeat(5000) }, { resource: 1 }]) {
    await failsWith(bus.call("lock.Lock", { ...request, ...bad }), "invalid_argument");
  }
  await failsWith(bus.call("lock.Lock", Uint8Array.of(10, 200)), "invalid_argument");
});
