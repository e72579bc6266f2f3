import { Pool } from "../../pool/mod.ts";
import { memoryFromPs, parseTasklist, residentMemory } from "../../pool/process/memory.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { APP, failure, isAlive, startApp, startHost, tempFolder, until } from "./support.ts";

for (const permissions of [undefined, []]) {
  const kind = permissions ? "with no permissions" : "with all permissions";
  Deno.test(`a worker ${kind} in a busy loop is gone two seconds after its host is killed`, async () => {
    const host = await startHost({
      options: { modules: [APP], permissions },
      call: "Process.Spin",
    });
    assert.ok(isAlive(host.worker));
    await host.end("SIGKILL");
    await until(() => !isAlive(host.worker), 2000);
  });
}

Deno.test("a pool leaves no temporary file, and works with no temporary folder", async () => {
  using folder = tempFolder();
  for (const TMPDIR of [folder.path, folder.file("missing")]) {
    const plan = { options: { modules: [APP] }, call: "Process.Spin" };
    const host = await startHost(plan, { TMPDIR });
    await host.end("SIGKILL");
    await until(() => !isAlive(host.worker));
    assert.deepEqual([host.worker > 0, [...Deno.readDirSync(folder.path)]], [true, []]);
  }
});

Deno.test("a worker's children end with it", async () => {
  await using pool = await startApp();
  const child = await pool.call<number>("Process.StartChild");
  assert.ok(isAlive(child));
  await failure(pool.call("Process.Crash"));
  await until(() => !isAlive(child));
});

Deno.test("a worker that is over maxMemory is replaced", async () => {
  await using pool = await startApp({ maxMemory: 1e6, watchInterval: 10 });
  const first = await pool.call("Process.Pid");
  await until(async () => await pool.call("Process.Pid") !== first);
  assert.equal(pool.stats().workerErrors, 0);
});

Deno.test("a start that is given up leaves no process", async () => {
  const controller = new AbortController();
  let pid = 0;
  const starting = Pool.start({
    command: [Deno.execPath(), "eval", "console.error('booting'); setTimeout(() => {}, 600_000)"],
    numWorkers: 1,
    onEvent(event) {
      if (event.type === "output") pid = event.pid;
      controller.abort();
    },
  }, controller);
  await assert.rejects(starting, { code: "cancelled" });
  assert.deepEqual([pid > 0, isAlive(pid)], [true, false]);
});

Deno.test("resets that are given up, under way or waiting, change nothing", async () => {
  await using pool = await startApp({ numWorkers: 1 });
  const before = await pool.call("Process.Pid");
  const controller = new AbortController();
  const hanging = {
    command: [Deno.execPath(), "eval", "console.error('booting'); setTimeout(() => {}, 600_000)"],
    numWorkers: 1,
  };
  pool.subscribe((event) => event.type === "output" && controller.abort());
  const givenUp = () => assert.rejects(pool.reset(hanging, controller), { code: "cancelled" });
  await Promise.all([givenUp(), givenUp()]);
  await givenUp();
  assert.deepEqual((await pool.workers()).map(({ pid }) => pid), [before]);
});

peerTest("ps gives about the memory that the system's own way does", ["ps"], async () => {
  const [own, fromPs] = await Promise.all([residentMemory([Deno.pid]), memoryFromPs([Deno.pid])]);
  assert.ok(Math.abs(fromPs.get(Deno.pid)! / own.get(Deno.pid)! - 1) < 0.5);
});

Deno.test("tasklist's sizes are read in any locale", () => {
  const table = '"Image Name","PID","Session Name","Session#","Mem Usage"\r\n' +
    '"php.exe","412","Console","1","18,204 K"\r\n"deno.exe","77","Console","1","1.024 Ko"\r\n';
  assert.deepEqual([...parseTasklist(table)], [[412, 18_204 * 1024], [77, 1024 * 1024]]);
});
