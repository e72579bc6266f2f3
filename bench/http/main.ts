// A hello-world PHP worker under wrk: Ferry, nginx with php-fpm, and RoadRunner. Linux only.
import { setTimeout as pause } from "node:timers/promises";
import {
  cpuTime,
  median,
  peakMemory,
  printTable,
  type SuiteOptions,
  threadTime,
  withDescendants,
} from "../report.ts";
import { type Contender, CONTENDERS, findProgram } from "./servers.ts";

const WORKERS = navigator.hardwareConcurrency;
const CONNECTIONS = 64;
const MILLISECONDS: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };

interface Running {
  readonly name: string;
  readonly url: string;
  readonly pids: number[];
  readonly rounds: { rate: number; p99: number; cpu: number; hostCpu: number }[];
}

export async function run({ quick, only }: SuiteOptions): Promise<void> {
  if (findProgram("wrk") === undefined) return console.log("Not measured: wrk is not on the PATH.");
  const chosen = CONTENDERS.filter(({ name }) =>
    only.length === 0 || only.some((word) => name.toLowerCase().includes(word.toLowerCase()))
  );
  await using stack = new AsyncDisposableStack();
  const servers: Running[] = [];
  for (const contender of chosen.filter(isInstalled)) servers.push(await start(contender, stack));
  for (const server of servers) await measure(server, quick ? 1 : 3);
  // The servers take turns, so that a change in the machine's load falls on all alike.
  for (let round = 0; round < (quick ? 1 : 5); round++) {
    for (const server of servers) server.rounds.push(await measure(server, quick ? 2 : 5));
  }
  const rateOf = ({ rounds }: Running) => median(rounds.map(({ rate }) => rate));
  const ferry = servers.find(({ name }) => name === "Ferry");
  printTable(
    `Hello, world from PHP: ${WORKERS} workers, ${CONNECTIONS} connections`,
    servers.map((server) => ({
      "server": server.name,
      "requests/s": rateOf(server),
      "Ferry / this": ferry ? rateOf(ferry) / rateOf(server) : "",
      "p99 ms": median(server.rounds.map(({ p99 }) => p99)),
      "CPU µs/request, with workers": median(server.rounds.map(({ cpu }) => cpu)),
      "without workers": median(server.rounds.map(({ hostCpu }) => hostCpu)),
      "peak MiB, without workers": sumOverHost(server.pids, peakMemory),
    })),
  );
}

function isInstalled({ name, programs }: Contender): boolean {
  const missing = programs.filter((program) => findProgram(program) === undefined);
  if (missing.length > 0) console.log(`${name} is NOT measured: ${missing} is not on the PATH.`);
  return missing.length === 0;
}

async function start(contender: Contender, stack: AsyncDisposableStack): Promise<Running> {
  const cwd = Deno.makeTempDirSync();
  stack.defer(() => Deno.removeSync(cwd, { recursive: true }));
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = probe.addr;
  probe.close();
  const pids = contender.prepare(cwd, port, WORKERS).map(([program, ...args]) =>
    stack.use(new Deno.Command(program, { args, cwd, stdin: "null", stdout: "null" }).spawn()).pid
  );
  const url = `http://127.0.0.1:${port}/`;
  for (const deadline = Date.now() + 60_000; !await answersRight(url); await pause(50)) {
    if (Date.now() > deadline) throw new Error(`${contender.name} does not answer on ${url}`);
  }
  return { name: contender.name, url, pids, rounds: [] };
}

function answersRight(url: string): Promise<boolean> {
  return fetch(url).then(
    async (response) => await response.text() === "Hello, world!",
    () => false,
  );
}

async function measure({ name, url, pids }: Running, seconds: number) {
  const args = ["-t1", `-c${CONNECTIONS}`, `-d${seconds}s`, "--latency", url];
  const [before, hostBefore] = [cpuTime(pids), sumOverHost(pids, threadTime)];
  const text = new TextDecoder().decode((await new Deno.Command("wrk", { args }).output()).stdout);
  const [cpu, hostCpu] = [cpuTime(pids) - before, sumOverHost(pids, threadTime) - hostBefore];
  if (/Non-2xx|Socket errors/.test(text) || !await answersRight(url)) {
    throw new Error(`${name} failed requests:\n${text}`);
  }
  const [, p99, unit] = /99%\s+([\d.]+)(\w+)/.exec(text)!;
  const requests = Number(/(\d+) requests in/.exec(text)![1]);
  return {
    rate: Number(/Requests\/sec:\s+([\d.]+)/.exec(text)![1]),
    p99: Number(p99) * MILLISECONDS[unit],
    cpu: cpu / requests,
    hostCpu: hostCpu / requests,
  };
}

function sumOverHost(pids: number[], figure: (pid: number) => number): number {
  const isWorker = (pid: number) => Deno.readTextFileSync(`/proc/${pid}/comm`).startsWith("php");
  return pids.flatMap(withDescendants).filter((pid) => pids.includes(pid) || !isWorker(pid))
    .reduce((sum, pid) => sum + figure(pid), 0);
}
