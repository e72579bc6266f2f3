import { fileURLToPath } from "node:url";
import { buildGo } from "../../tests/support/peers.ts";
import { median, printTable, type SuiteOptions } from "../report.ts";
import { PHP_COMMAND, type Trial } from "./contenders.ts";

interface Speed {
  readonly rate: number;
  /** Microseconds of the pool's own process for each job. Piscina's threads are in it. */
  readonly hostCpu: number;
}

const path = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const MEBIBYTE = 1024 * 1024;

async function jsonOf<T>(program: string, args: string[]): Promise<T> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  if (!success) throw new Error(`${args.join(" ")}: ${new TextDecoder().decode(stderr)}`);
  return JSON.parse(new TextDecoder().decode(stdout));
}

function runTrial<T = Speed>(trial: Trial & { jobs?: number }): Promise<T> {
  const flags = ["-A", "--v8-flags=--expose-gc", `--config=${path("../deno.json")}`];
  return jsonOf(Deno.execPath(), ["run", ...flags, path("trial.ts"), JSON.stringify(trial)]);
}

/** The runs take turns, so that a change in the machine's speed touches them all alike. */
async function medians(rounds: number, runs: (() => Promise<Speed>)[]): Promise<Speed[]> {
  const results: Speed[][] = runs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, run] of runs.entries()) results[index].push(await run());
  }
  return results.map((all) => ({
    rate: median(all.map(({ rate }) => rate)),
    hostCpu: median(all.map(({ hostCpu }) => hostCpu)),
  }));
}

function speedRows(names: readonly string[], speeds: Speed[]) {
  return speeds.map(({ rate, hostCpu }, index) => ({
    "pool": names[index],
    "jobs/s": rate,
    "host CPU, µs/job": hostCpu,
    "Ferry's ratio": speeds[0].rate / rate,
  }));
}

/** The rows are `empty`, `php`, `scaling` and `memory`. */
export async function run({ quick, only }: SuiteOptions): Promise<void> {
  const wants = (row: string) => only.length === 0 || only.includes(row);
  const [rounds, milliseconds] = quick ? [1, 600] : [3, 1200];
  const base = { task: "empty", workers: 2, atOnce: 1, inFlight: 64, milliseconds } as const;
  const pools = ["ferry", "tinypool", "piscina"] as const;
  const names = ["Ferry", "tinypool, child processes", "piscina, threads"];

  for (const atOnce of wants("empty") ? [1, 32] : []) {
    const runs = pools.map((contender) => () => runTrial({ ...base, contender, atOnce }));
    const title = `Empty jobs: 2 JavaScript workers, ${atOnce} at once in each, 64 in flight`;
    printTable(title, speedRows(names, await medians(rounds, runs)));
  }
  if (wants("php")) {
    const program = await buildGo(new URL("roadrunner/", import.meta.url));
    const args = [base.workers, base.inFlight, milliseconds, ...PHP_COMMAND].map(String);
    const speeds = await medians(rounds, [
      () => runTrial({ ...base, contender: "ferryPhp" }),
      () => jsonOf("env", ["GOGC=400", program, ...args]),
    ]);
    const title = "Empty jobs: 2 PHP workers on pipes, 64 in flight";
    printTable(title, speedRows(["Ferry", "RoadRunner's Go pool"], speeds));
  }
  if (wants("scaling")) {
    const rows = [];
    for (const [index, contender] of pools.entries()) {
      const trial = { ...base, contender, task: "heavy", inFlight: 4 } as const;
      const runs = [1, 2].map((workers) => () => runTrial({ ...trial, workers }));
      const [{ rate: one }, { rate: two }] = await medians(rounds, runs);
      rows.push({ "pool": names[index], "1 worker": one, "2 workers": two, "gain": two / one });
    }
    printTable("CPU-bound jobs/s", rows);
  }
  if (wants("memory")) {
    const jobs = quick ? 50_000 : 1_000_000;
    const rows = [];
    for (const [name, contender] of [["TypeScript", "ferry"], ["PHP", "ferryPhp"]] as const) {
      const samples = await runTrial<Deno.MemoryUsage[]>({ ...base, contender, jobs });
      rows.push(...samples.map(({ rss, heapUsed }, index) => ({
        "workers": name,
        "jobs": jobs / samples.length * (index + 1),
        "resident, MiB": rss / MEBIBYTE,
        "live heap, MiB": heapUsed / MEBIBYTE,
      })));
    }
    printTable("The host's memory", rows);
  }
}
