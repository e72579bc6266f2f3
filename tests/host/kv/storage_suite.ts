// What every kv driver does, seen from the bus.
import { assert } from "../../support/assert.ts";
import { failsWith } from "../../support/rpc.ts";

export const bytes = (text) => new TextEncoder().encode(text);
export const keys = (...names) => names.map((key) => ({ key }));
export const kvOf = (bus, storage) => async (method, items = []) =>
  (await bus.call(`kv.${method}`, { storage, items })).items;

const inHours = (hours) =>
  new Date(Date.now() + hours * 3_600_000).toISOString().replace(/\.\d+Z/, "+00:00");

export async function checkStorage(kv) {
  const odd = ["a", "a\0b", "é *", "__proto__", "'; DROP TABLE kv"];
  const items = odd.map((key, i) => ({ key, value: new Uint8Array(i).fill(255), timeout: "" }));
  await kv("Set", items);
  const found = await kv("MGet", keys(...odd, "none", "a"));
  assert.deepEqual(found.map((one) => ({ ...one, value: new Uint8Array(one.value) })), items);

  const timeOf = async (key) => Date.parse((await kv("TTL", keys(key)))[0].timeout);
  const [soon, later] = [inHours(1), inHours(24 * 400)];
  await kv("Set", [{ key: "a", value: bytes("x"), timeout: soon }]);
  // Redis counts from when a command reaches it, which can be late on a loaded machine.
  assert.ok(Math.abs(await timeOf("a") - Date.parse(soon)) < 30_000);
  await kv("MExpire", [{ key: "a", timeout: later }, { key: "none", timeout: later }]);
  assert.ok(Math.abs(await timeOf("a") - Date.parse(later)) < 30_000);
  await kv("Set", [{ key: "a", value: bytes("y") }]);
  assert.deepEqual((await kv("TTL", keys("a", "none"))).map((one) => one.timeout), [""]);

  await kv("Set", [{ key: odd[0], timeout: inHours(-1) }]);
  await kv("MExpire", [{ key: odd[1], timeout: inHours(-1) }]);
  await kv("Delete", keys(odd[2], "none"));
  await failsWith(kv("Set", keys("half", " ")), "invalid_argument", /key can't be empty/);
  await failsWith(kv("Set", [{ key: "half", timeout: "1" }]), "invalid_argument", /got "1"/);
  assert.deepEqual((await kv("Has", keys(...odd, "half"))).map(({ key }) => key), odd.slice(3));
  await kv("Clear");
  assert.deepEqual(await kv("Has", keys(...odd)), []);
}
