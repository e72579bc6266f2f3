import { assert } from "../../support/assert.ts";
import { isWindows } from "../../support/platform.ts";
import { failsWith } from "../../support/rpc.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { busHost } from "../bus_host.ts";
import { bytes, checkStorage, keys, kvOf } from "./storage_suite.ts";

const bolt = (file, more = {}) => ({ driver: "boltdb", config: { file, ...more } });

Deno.test("the memory and boltdb drivers pass the common suite", async () => {
  using folder = tempFolder();
  await using bus = await busHost({
    kv: { a: { driver: "memory" }, b: bolt(folder.file("kv.db")) },
  });
  for (const name of ["a", "b"]) await checkStorage(kvOf(bus, name));
});

Deno.test("a full memory storage refuses a whole set, evicts nothing, and can be emptied", async () => {
  await using bus = await busHost({ kv: { a: { driver: "memory", config: { max_memory: 1 } } } });
  const kv = kvOf(bus, "a");
  const large = (key) => ({ key, value: new Uint8Array(600_000) });
  await kv("Set", [large("first")]);
  await kv("Set", [large("first")]);
  await failsWith(kv("Set", [{ key: "small" }, large("second")]), "resource_exhausted", /1 MB/);
  assert.equal((await kv("Has", keys("first", "small", "second"))).length, 1);
  await kv("MExpire", [{ key: "first", timeout: "2001-01-01T00:00:00Z" }]);
  await kv("Set", [large("second")]);
});

Deno.test("boltdb storages outlast the host, and share a file but no keys", async () => {
  using folder = tempFolder();
  const file = folder.file("kv.db");
  const sections = { kv: { a: bolt(file, { permissions: 700 }), b: bolt(file) } };
  {
    await using bus = await busHost(sections);
    for (const name of ["a", "b"]) await kvOf(bus, name)("Set", [{ key: "k", value: bytes(name) }]);
    await kvOf(bus, "b")("Clear");
  }
  await using bus = await busHost(sections);
  assert.deepEqual([...(await kvOf(bus, "a")("MGet", keys("k")))[0].value], [...bytes("a")]);
  assert.deepEqual(await kvOf(bus, "b")("MGet", keys("k")), []);
  if (!isWindows) assert.equal(Deno.statSync(file).mode & 0o777, 0o700);
});

Deno.test("a storage that cannot be served says why, and spares the rest and its file", async () => {
  using folder = tempFolder();
  const content = new Uint8Array(4096);
  content.set([0xed, 0xda, 0x0c, 0xed], 16);
  Deno.writeFileSync(folder.file("rr.db"), content);
  await using bus = await busHost({
    kv: {
      old: bolt(folder.file("rr.db")),
      cache: { driver: "memcached" },
      many: { driver: "redis", config: { addrs: ["127.0.0.1:1", "127.0.0.1:2"] } },
      good: { driver: "memory" },
    },
  });
  for (const [name, why] of Object.entries({ old: /Bolt/, cache: /memcached/, many: /cluster/ })) {
    await failsWith(kvOf(bus, name)("Set", keys("k")), "failed_precondition", why);
  }
  await kvOf(bus, "good")("Set", keys("k"));
  assert.deepEqual(Deno.readFileSync(folder.file("rr.db")), content);
});

Deno.test("a reload keeps the values of a storage, and one that would break it is refused", async () => {
  const a = { driver: "memory" };
  await using bus = await busHost({ kv: { a, b: a } });
  await kvOf(bus, "a")("Set", keys("k"));
  await bus.reload({ kv: { a, c: a } });
  await failsWith(kvOf(bus, "b")("Clear"), "not_found", /no such storage/);
  await kvOf(bus, "c")("Clear");
  await assert.rejects(bus.reload({ kv: { a: { driver: "memroy" } } }), /memroy/);
  assert.equal((await kvOf(bus, "a")("Has", keys("k"))).length, 1);
});

Deno.test("a file that another process had at the start is opened at a later call", async () => {
  using folder = tempFolder();
  const file = folder.file("kv.db");
  const other = Deno.createSync(`${file}-lock`);
  other.lockSync(true);
  await using bus = await busHost({ kv: { a: bolt(file) } });
  await failsWith(kvOf(bus, "a")("Set", keys("k")), "failed_precondition", /another process/);
  other.close();
  await kvOf(bus, "a")("Set", keys("k"));
  assert.equal((await kvOf(bus, "a")("Has", keys("k"))).length, 1);
});
