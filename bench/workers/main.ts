// `ferry serve` in one process, behind a front, and with --direct. Linux only.
import { dial } from "../../mod.ts";
import {
  cpuTime,
  median,
  printTable,
  type SuiteOptions,
  threadTime,
  withDescendants,
} from "../report.ts";
import { type Load, LOADS } from "./loads.ts";
import { serve } from "./serve.ts";

const MODES: Record<string, string[]> = {
  "One process": [],
  "--workers 1": ["--workers", "1"],
  "--workers 1 --direct": ["--workers", "1", "--direct"],
};
/** Of CPU time for each process, since the compiler is not done sooner on a busy machine. */
const WARM_UP_MICROSECONDS = 1e6;
const MODEL_CORES = 16;
const SPREAD_CONNECTIONS = [16, 160, 1600];

/** Times are microseconds of CPU for a call. */
interface Turn {
  readonly rate: number;
  readonly cpu: number;
  readonly hostCpu: number;
}

async function takeTurn(address: string, pid: number, load: Load): Promise<Turn> {
  const pids = withDescendants(pid);
  const [before, start] = [pids.map(threadTime), performance.now()];
  const calls = await load(address, 1);
  const rate = calls / (performance.now() - start) * 1000;
  const times = pids.map((each, index) => (threadTime(each) - before[index]) / calls);
  return { rate, cpu: times.reduce((sum, time) => sum + time), hostCpu: times[0] };
}

/** The rows are the keys of `LOADS`, and `spread`. */
export async function run({ quick, only }: SuiteOptions): Promise<void> {
  const wants = (row: string) => only.length === 0 || only.includes(row);
  for (const [row, { title, load }] of Object.entries(LOADS)) {
    if (wants(row)) printTable(title, await compareModes(load, quick ? 3 : 7));
  }
  if (wants("spread")) printTable(`Connections over ${MODEL_CORES} workers`, await spread(quick));
}

async function compareModes(load: Load, rounds: number) {
  await using stack = new AsyncDisposableStack();
  const servers = [];
  for (const [mode, flags] of Object.entries(MODES)) {
    servers.push({ mode, ...stack.use(await serve(flags)), turns: [] as Turn[] });
  }
  for (const { address, pid } of servers) {
    const until = cpuTime([pid]) + WARM_UP_MICROSECONDS * withDescendants(pid).length;
    while (cpuTime([pid]) < until) await load(address, 1);
  }
  for (let round = 0; round < rounds; round++) {
    for (const { address, pid, turns } of servers) {
      turns.push(await takeTurn(address, pid, load));
    }
  }
  const alone = servers[0].turns;
  return servers.map(({ mode, turns }) => {
    const of = (read: (turn: Turn, base: Turn) => number) =>
      median(turns.map((turn, round) => read(turn, alone[round])));
    return {
      "Server": mode,
      "Calls/s": of(({ rate }) => rate),
      "/ one process": of(({ rate }, base) => rate / base.rate),
      "CPU µs/call": of(({ cpu }) => cpu),
      "CPU / one process": of(({ cpu }, base) => cpu / base.cpu),
      "Host's µs": of(({ hostCpu }) => hostCpu),
      // The lesser of what the cores can do in all, and what the host can do on one of them.
      // A call that seems cheaper than in one process is noise, and gets no credit.
      [`Model: ${MODEL_CORES} cores / one`]: of(({ cpu, hostCpu }, base) =>
        base.cpu / Math.max(Math.max(cpu, base.cpu) / MODEL_CORES, hostCpu)
      ),
    };
  });
}

/** How many workers' worth of equal connections are served by the time that the busiest is full. */
async function spread(quick: boolean) {
  await using server = await serve(["--workers", String(MODEL_CORES), "--direct"]);
  const rows = [];
  for (const connections of SPREAD_CONNECTIONS) {
    const busiest = [];
    for (let round = 0; round < (quick ? 1 : 9); round++) {
      const counts = new Map<unknown, number>();
      for (let i = 0; i < connections; i++) {
        await using client = await dial(server.address);
        const pid = await client.call("Bench.pid");
        counts.set(pid, (counts.get(pid) ?? 0) + 1);
      }
      busiest.push(Math.max(...counts.values()));
    }
    rows.push({
      "Connections": connections,
      "Mean": connections / MODEL_CORES,
      "Busiest": median(busiest),
      "Workers' worth": connections / median(busiest),
    });
  }
  return rows;
}
