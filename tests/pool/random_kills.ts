import { type Pool, PoolError } from "../../pool/mod.ts";
import { assert } from "../support/assert.ts";

const JOBS = 20_000;
const CALLERS = 32;
const KILL_INTERVAL = 50;

/**
 * Runs jobs while workers are killed. `run` has a worker append the job's number to `journal`,
 * and gives what the worker answered.
 */
export async function checkRandomKills(
  pool: Pool,
  journal: string,
  callsPerWorker: number,
  run: (id: number) => Promise<number>,
) {
  const victims = new Set((await pool.workers()).map((worker) => worker.pid));
  pool.subscribe((event) => event.type === "worker_ready" && victims.add(event.pid));
  let seed = 1;
  let kills = 0;
  let settledSinceKill = 0;
  const killer = setInterval(() => {
    // On a machine too busy to start workers at this rate, the jobs must still get their turn.
    if (victims.size === 0 || settledSinceKill < 100) return;
    seed = seed * 48271 % 2147483647;
    const pid = [...victims][seed % victims.size];
    victims.delete(pid);
    Deno.kill(pid, "SIGKILL");
    kills++;
    settledSinceKill = 0;
  }, KILL_INTERVAL);

  const failed = new Map<number, unknown>();
  let next = 0;
  await Promise.all(Array.from({ length: CALLERS }, async () => {
    while (next < JOBS) {
      const id = next++;
      await run(id).then((answer) => assert.equal(answer, id), (error) => failed.set(id, error));
      settledSinceKill++;
    }
  })).finally(() => clearInterval(killer));

  const starts = Deno.readTextFileSync(journal).trim().split("\n").map(Number);
  const started = new Set(starts);
  assert.equal(started.size, starts.length, "a job ran twice");
  for (let id = 0; id < JOBS; id++) assert.ok(started.has(id) || failed.has(id), `job ${id}`);
  for (const error of failed.values()) {
    assert.ok(error instanceof PoolError && error.kind === "worker" && error.started, `${error}`);
  }
  const stats = pool.stats();
  assert.deepEqual([stats.completed, stats.failed], [JOBS - failed.size, failed.size]);
  assert.ok(kills >= 10, `only ${kills} kills`);
  assert.ok(failed.size <= kills * callsPerWorker, `${kills} kills failed ${failed.size} jobs`);
  // A kill can fall between a job's start and its first statement, but only for one job.
  const unrecorded = [...failed.keys()].filter((id) => !started.has(id)).length;
  assert.ok(unrecorded <= kills, `${kills} kills failed ${unrecorded} jobs that left no record`);
}
