// Runs one trial in a process of its own, and prints what it measured as JSON.
import process from "node:process";
import { CONTENDERS, type Trial } from "./contenders.ts";
import { Tasks } from "./tasks.js";

const trial: Trial & { readonly jobs?: number } = JSON.parse(Deno.args[0]);
const answers = Array.from({ length: 16 }, (_, number) => Tasks[trial.task](number));
const pool = await CONTENDERS[trial.contender](trial);

/** Keeps jobs in flight while `goOn` holds, and gives their count. */
async function load(goOn: (started: number) => boolean): Promise<number> {
  let started = 0;
  await Promise.all(Array.from({ length: trial.inFlight }, async () => {
    while (goOn(started)) {
      const number = started++ % answers.length;
      if (await pool.run(number) !== answers[number]) throw new Error("A wrong answer");
    }
  }));
  return started;
}

async function measure(milliseconds: number) {
  let isOver = false;
  setTimeout(() => isOver = true, milliseconds);
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  const jobs = await load(() => !isOver);
  const { user, system } = process.cpuUsage(cpuBefore);
  return { rate: jobs * 1000 / (performance.now() - start), hostCpu: (user + system) / jobs };
}

async function memoryByFifths(jobs: number) {
  const samples = [];
  for (let fifth = 1; fifth <= 5; fifth++) {
    await load((started) => started < jobs / 5);
    (globalThis as unknown as { gc(): void }).gc();
    samples.push(Deno.memoryUsage());
  }
  return samples;
}

await measure(trial.milliseconds / 2);
const result = trial.jobs ? await memoryByFifths(trial.jobs) : await measure(trial.milliseconds);
console.log(JSON.stringify(result));
await pool.close();
Deno.exit(0);
