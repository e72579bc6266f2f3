import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { messages, startBoth } from "./both.ts";

const { Request, Response } = messages(`
  message Item { string key = 1; bytes value = 2; string timeout = 3; }
  message Request { string storage = 1; repeated Item items = 2; }
  message Response { repeated Item items = 1; }
`);

const kv = (method, items, storage = "local") => async ({ bus }) => {
  const reply = await bus.proto(`kv.${method}`, Request, { storage, items }, Response);
  return reply.items.toSorted((a, b) => a.key.localeCompare(b.key));
};
const keys = (...names) => names.map((key) => ({ key }));
const inSeconds = (seconds) =>
  new Date(Date.now() + seconds * 1000).toISOString().replace(/\.\d+Z/, "+00:00");

peerTest("kv answers as RoadRunner's does", ["roadrunner"], async (t) => {
  await using both = await startBoth({
    config: () => ({
      kv: {
        local: { driver: "memory", config: { interval: 1 } },
        other: { driver: "memory", config: {} },
      },
    }),
  });

  await t.step("to sets, reads and deletes", async () => {
    const values = [{ key: "a", value: "AP8=" }, { key: "é b", value: "" }];
    await both.same(kv("Set", values));
    const found = await both.same(kv("MGet", keys("a", "é b", "none", "a")));
    assert.deepEqual(found, values.map((one) => ({ ...one, timeout: "" })));
    assert.equal((await both.same(kv("Has", keys("a", "none")))).length, 1);
    assert.deepEqual(await both.same(kv("Has", keys("a"), "other")), []);
    await both.same(kv("Delete", keys("a", "none")));
    assert.equal((await both.same(kv("Has", keys("a", "é b")))).length, 1);
    await both.same(kv("Clear", []));
    assert.deepEqual(await both.same(kv("Has", keys("é b"))), []);
  });

  await t.step("to times", async () => {
    const [later, latest] = [inSeconds(600), inSeconds(900)];
    await both.same(kv("Set", [{ key: "t", value: "AA==", timeout: later }, { key: "u" }]));
    const times = await both.same(kv("TTL", keys("t", "u", "none")));
    assert.deepEqual(times.map(({ timeout }) => timeout), [later, ""]);
    await both.same(kv("MExpire", [{ key: "t", timeout: latest }]));
    // RoadRunner goes on reporting the first time.
    const { real, ferry } = await both.each(kv("TTL", keys("t")));
    assert.deepEqual([real[0].timeout, ferry[0].timeout], [later, latest]);
  });

  await t.step("to faults", async () => {
    await both.refuse(kv("MGet", keys("a"), "nowhere"), /no such storage/);
    for (const name of ["MGet", "Has", "TTL", "Delete"]) {
      await both.refuse(kv(name, keys(" ")), /key/);
    }
    await both.refuse(kv("Set", [{ key: "a", timeout: "soon" }]), /soon/);
    await both.refuse(kv("MExpire", keys("a")), /timeout/);
  });

  await t.step("but for a time that is past, with which RoadRunner keeps the value", async () => {
    await both.same(kv("Set", [{ key: "old", value: "AA==", timeout: inSeconds(-60) }]));
    const { real, ferry } = await both.each(kv("Has", keys("old")));
    assert.deepEqual([real.length, ferry.length], [1, 0]);
  });
});
