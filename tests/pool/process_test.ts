import { Pool } from "../../pool/mod.ts";
import { memoryFromPs, parseTasklist, residentMemory } from "../../pool/process/memory.ts";
import { WorkerProcess } from "../../pool/process/worker_process.ts";
import { settlesWithin } from "../../transport/timers.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { isWindows } from "../support/platform.ts";
import { until } from "../support/waiting.ts";
import { failure, isAlive, startApp } from "./support.ts";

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
  // An idle worker, since this process grows and shrinks with the tests that run beside this one.
  await using pool = await startApp();
  const pid = await pool.call<number>("Process.Pid");
  const [own, fromPs] = await Promise.all([residentMemory([pid]), memoryFromPs([pid])]);
  assert.ok(Math.abs(fromPs.get(pid)! / own.get(pid)! - 1) < 0.5);
});

Deno.test(
  { name: "idle workers leave Windows free to read files", ignore: !isWindows },
  async () => {
    const output = { line() {}, dropped() {} };
    const command = [Deno.execPath(), "eval", "setTimeout(() => {}, 600_000)"];
    const options = { command, cwd: undefined, env: {}, onPipes: false, output };
    const length = 2 * navigator.hardwareConcurrency + 1;
    const idle = Array.from({ length }, () => new WorkerProcess(options));
    try {
      for (const _ of idle) assert.ok(await settlesWithin(Deno.stat("."), 30_000));
    } finally {
      for (const process of idle) process.kill();
      await Promise.all(idle.map(({ exited }) => exited));
    }
  },
);

Deno.test("tasklist's sizes are read in any locale", () => {
  const table = '"Image Name","PID","Session Name","Session#","Mem Usage"\r\n' +
    '"php.exe","412","Console","1","18,204 K"\r\n"deno.exe","77","Console","1","1.024 Ko"\r\n';
  assert.deepEqual([...parseTasklist(table)], [[412, 18_204 * 1024], [77, 1024 * 1024]]);
});
