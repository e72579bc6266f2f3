import type { PoolEvent } from "../../../pool/mod.ts";
import { failure, isAlive, nextEvent, nextLine } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";
import { ask, phpOptions, phpTest, startPhp } from "./support.ts";

const touch = (path: string) => Deno.writeTextFileSync(path, "");

phpTest("workers() and stats() show what each worker and the queue hold", async () => {
  using folder = tempFolder();
  const before = Date.now();
  await using pool = await startPhp({ numWorkers: 2 });
  const jobs = [ask(pool, "hold", folder.file("go"))];
  const workers = (await pool.workers()).sort((a, b) => a.jobs - b.jobs);
  assert.deepEqual(workers.map((it) => [it.state, it.jobs]), [["ready", 0], ["working", 1]]);
  assert.ok(workers.every((it) => isAlive(it.pid) && it.memory > 1e6 && it.created >= before));
  assert.equal(await pool.whenFree(), 1);

  jobs.push(ask(pool, "hold", folder.file("go")), ask(pool, "pid"));
  const { workers: count, running, queued, free } = pool.stats();
  assert.deepEqual([count, running, queued, free], [2, 2, 1, 0]);
  await until(() => pool.stats().waitTime > 20);
  await assert.rejects(pool.whenFree({ signal: AbortSignal.abort() }), { code: "cancelled" });
  const whenFree = pool.whenFree();
  touch(folder.file("go"));
  assert.ok(await whenFree > 0);
  await Promise.all(jobs);
  assert.ok(pool.stats().totalWaitTime > 20);
  assert.deepEqual([pool.stats().completed, pool.stats().waitTime], [3, 0]);
});

phpTest("jobs beyond maxQueueSize are refused at once, and an abort makes room", async () => {
  using folder = tempFolder();
  await using pool = await startPhp({ maxQueueSize: 5 });
  const held = ask(pool, "hold", folder.file("go"));
  const controller = new AbortController();
  const withdrawn = ask(pool, "crash", "", { signal: controller.signal });
  const waiting = ["a", "b", "c", "d"].map((body) => ask(pool, "echo", body));
  const refused = await failure(ask(pool, "echo"));
  assert.deepEqual([refused.kind, refused.code], ["overload", "resource_exhausted"]);
  controller.abort();
  await assert.rejects(withdrawn, { code: "cancelled" });
  waiting.push(ask(pool, "echo", "e"));
  touch(folder.file("go"));
  assert.deepEqual(await Promise.all(waiting), ["a", "b", "c", "d", "e"]);
  assert.equal(await ask(pool, "pid"), await held);
  assert.equal(pool.stats().refused, 1);
});

phpTest("a job that waits beyond allocateTimeout is refused", async () => {
  using folder = tempFolder();
  await using pool = await startPhp({ allocateTimeout: 50 });
  const held = ask(pool, "hold", folder.file("go"));
  for (let i = 0; i < 2; i++) {
    const { kind, started, message } = await failure(ask(pool, "echo"));
    assert.deepEqual([kind, started, message], [
      "overload",
      false,
      "No worker was free within 50 ms",
    ]);
  }
  touch(folder.file("go"));
  await held;
});

phpTest("a worker is replaced after maxJobs, job errors included", async () => {
  await using pool = await startPhp({ maxJobs: 3 });
  const first = await ask(pool, "pid");
  await failure(ask(pool, "fail"));
  assert.equal(await ask(pool, "pid"), first);
  assert.notEqual(await ask(pool, "pid"), first);
  assert.equal(pool.stats().workerErrors, 0);
});

phpTest("a pool whose workers cannot start backs off, and refills by itself", async () => {
  using folder = tempFolder();
  const blocker = folder.file("down");
  await using pool = await startPhp({ maxJobs: 1, env: { FAIL_WHILE_EXISTS: blocker } });
  const delays: number[] = [];
  pool.subscribe((event) => event.type === "start_failed" && delays.push(event.retryIn));
  touch(blocker);
  await ask(pool, "pid");
  const waiting = ask(pool, "echo", "at last");
  const { error } = await nextEvent(pool, "start_failed", (event) => event.retryIn === 1600);
  Deno.removeSync(blocker);
  assert.match(error.message, /exited with code 3.*the database is down/s);
  assert.equal(await waiting, "at last");
  assert.deepEqual(delays, [50, 100, 200, 400, 800, 1600]);
});

phpTest(
  "a job that grows past maxMemory is answered, and then its worker is replaced",
  async () => {
    using folder = tempFolder();
    await using pool = await startPhp({ maxMemory: 60e6, watchInterval: 10, destroyTimeout: 2000 });
    const pid = await ask(pool, "sleep", "50");
    const retired = nextEvent(pool, "worker_retired");
    const growing = ask(pool, "grow", folder.file("go"));
    assert.equal((await retired).reason, "max_memory");
    touch(folder.file("go"));
    assert.equal(await growing, pid);
    assert.notEqual(await ask(pool, "pid"), pid);
  },
);

phpTest("ttl replaces a worker without failing its job", async () => {
  await using pool = await startPhp({ ttl: 300, watchInterval: 10 });
  const retired = nextEvent(pool, "worker_retired");
  const pid = await ask(pool, "sleep", "500");
  assert.equal((await retired).reason, "ttl");
  assert.notEqual(await ask(pool, "pid"), pid);
});

phpTest("idleTtl replaces a worker that has run a job, and not while it runs one", async () => {
  await using pool = await startPhp({ numWorkers: 2, idleTtl: 50, watchInterval: 10 });
  const retired = nextEvent(pool, "worker_retired");
  const pid = Number(await ask(pool, "sleep", "200"));
  assert.equal(pool.stats().workers, 2);
  assert.deepEqual(await retired, { type: "worker_retired", pid, reason: "idle_ttl" });
});

phpTest("execTtl kills a job that runs too long, and spares shorter ones", async () => {
  await using pool = await startPhp({ execTtl: 1000 });
  const pids = [];
  for (let i = 0; i < 4; i++) pids.push(await ask(pool, "sleep", "300"));
  assert.equal(new Set(pids).size, 1);
  const error = await failure(ask(pool, "sleep", "600000"));
  assert.deepEqual([error.kind, error.code], ["worker", "deadline_exceeded"]);
  assert.notEqual(await ask(pool, "pid"), pids[0]);
});

phpTest(
  "fresh workers start when their job arrives, and a failed start fails that job",
  async () => {
    using folder = tempFolder();
    const env = { FAIL_WHILE_EXISTS: folder.file("down") };
    await using pool = await startPhp({ freshWorkers: true, numWorkers: 2, env });
    assert.deepEqual([await pool.workers(), pool.stats().free], [[], 2]);
    const pids = await Promise.all([1, 2, 3, 4, 5].map(() => ask(pool, "pid")));
    assert.equal(new Set(pids).size, 5);
    touch(folder.file("down"));
    for (const error of await Promise.all([1, 2, 3].map(() => failure(ask(pool, "pid"))))) {
      assert.match(error.message, /the database is down/);
    }
    Deno.removeSync(folder.file("down"));
    assert.equal(await ask(pool, "echo", "mended"), "mended");
  },
);

phpTest("twenty resets under load fail no job", async () => {
  await using pool = await startPhp({ numWorkers: 2 });
  const pids = new Set();
  let resetting = true;
  const callers = Array.from({ length: 20 }, async () => {
    while (resetting) pids.add(await ask(pool, "sleep", "2"));
  });
  for (let i = 0; i < 20; i++) await pool.reset();
  resetting = false;
  await Promise.all(callers);
  assert.deepEqual([pids.size, pool.stats().failed, pool.stats().workerErrors], [42, 0, 0]);
});

phpTest("a reset takes new options, and one that fails changes nothing", async () => {
  await using pool = await startPhp({ numWorkers: 2 });
  await pool.reset(phpOptions({ numWorkers: 4, protocol: "roadrunner1", env: { SET: "new" } }));
  const broken = phpOptions({ env: { FAIL_WHILE_EXISTS: "/" } });
  assert.match((await failure(pool.reset(broken))).message, /the database is down/);
  await assert.rejects(pool.reset(phpOptions({ numWorkers: 0 })), RangeError);
  await pool.reset();
  assert.deepEqual([pool.stats().workers, pool.protocol], [4, "roadrunner1"]);
  assert.match(await ask(pool, "env", "SET"), /^new /);
});

phpTest("a reset does not wait for old jobs, and kills them after drainTimeout", async () => {
  await using pool = await startPhp({ drainTimeout: 500 });
  const stuck = failure(ask(pool, "sleep", "600000"));
  await pool.reset();
  assert.deepEqual((await pool.workers()).map((worker) => worker.state), ["draining", "ready"]);
  assert.match((await stuck).message, /did not finish its jobs within 500 ms of a reset/);
});

phpTest("resizing adds workers, retires idle ones first, and outlasts a reset", async () => {
  using folder = tempFolder();
  const env = { FAIL_WHILE_EXISTS: folder.file("down") };
  await using pool = await startPhp({ env });
  await pool.resize(3);
  assert.equal(pool.stats().workers, 3);
  const held = ask(pool, "hold", folder.file("go"));
  await pool.resize(1);
  touch(folder.file("go"));
  assert.equal(await held, await ask(pool, "pid"));
  await pool.resize(2);
  await pool.reset();
  touch(folder.file("down"));
  await failure(pool.resize(4));
  assert.deepEqual([pool.numWorkers, pool.stats().workers], [2, 2]);
});

phpTest("closing finishes running and queued jobs, and refuses new ones", async () => {
  const events: PoolEvent["type"][] = [];
  const pool = await startPhp({ onEvent: (event) => events.push(event.type) });
  const jobs = [ask(pool, "sleep", "50"), ask(pool, "pid")];
  const closed = pool.close();
  for (
    const late of [ask(pool, "pid"), pool.reset(), pool.resize(2), pool.whenFree()].map(failure)
  ) {
    assert.equal((await late).kind, "closed");
  }
  const [pid] = await Promise.all(jobs);
  await closed;
  assert.equal(isAlive(Number(pid)), false);
  assert.deepEqual(events, ["worker_ready", "close", "output", "worker_retired", "worker_exit"]);
});

phpTest("closing kills what outlasts its grace, and a reset under way", async () => {
  const pool = await startPhp();
  const jobs = [ask(pool, "sleep", "600000"), ask(pool, "pid")].map(failure);
  await nextLine(pool, "sleeping");
  const resetting = failure(pool.reset({ command: "sleep 600" }));
  await until(async () => (await pool.workers()).length > 1);
  const pids = (await pool.workers()).map((worker) => worker.pid);
  await Promise.all([pool.close(), pool.close({ grace: 10 })]);
  const errors = await Promise.all([...jobs, resetting]);
  assert.deepEqual(errors.map((it) => [it.kind, it.started]), [
    ["worker", true],
    ["closed", false],
    ["closed", false],
  ]);
  assert.deepEqual(pids.filter(isAlive), []);
});

phpTest("a worker that ignores its stop request is killed, with its children", async () => {
  const pool = await startPhp({ destroyTimeout: 200 });
  const child = Number(await ask(pool, "linger"));
  assert.ok(isAlive(child));
  const killed = nextEvent(pool, "worker_error");
  await pool.close();
  assert.match((await killed).error.message, /ignored its stop request for 200 ms/);
  await until(() => !isAlive(child));
});
