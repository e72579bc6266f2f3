// One Go client drives Ferry's server and Go's own, in each dialect.
import { fileURLToPath } from "node:url";
import { buildGo } from "../../tests/support/peers.ts";
import { median, printTable, type SuiteOptions } from "../report.ts";

const PROTOCOLS = ["netrpc", "jsonrpc1", "goridge2", "goridge3"];
const IN_FLIGHT = 64;
const TICKS_PER_SECOND = 100;
/** Go collects garbage less often than by default, and runs with all cores and with one. */
const GO_ENV = { GOGC: "800" };
const GO_SERVER_ENVS = [GO_ENV, { ...GO_ENV, GOMAXPROCS: "1" }];

interface Contender {
  readonly process: Deno.ChildProcess;
  readonly address: string;
  readonly rates: number[];
  readonly costs: number[];
}

async function start(program: string, args: string[], env = {}): Promise<Contender> {
  const process = new Deno.Command(program, { args, env, stdin: "piped", stdout: "piped" }).spawn();
  let output = "";
  for await (const text of process.stdout.pipeThrough(new TextDecoderStream())) {
    output += text;
    if (output.endsWith("\n")) return { process, address: output.trim(), rates: [], costs: [] };
  }
  throw new Error(`${program} ended before it listened`);
}

/** The user and system time of all of a process's threads, in seconds. Linux only. */
function cpuSeconds(pid: number): number {
  const fields = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

async function drive(go: string, protocol: string, server: Contender, seconds: number) {
  const cpuBefore = cpuSeconds(server.process.pid);
  const { success, stdout } = await new Deno.Command(go, {
    args: ["load", protocol, server.address, `${IN_FLIGHT}`, `${seconds}s`],
    env: GO_ENV,
    stderr: "inherit",
  }).output();
  if (!success) throw new Error(`The Go client failed on ${protocol}`);
  const [calls, elapsed] = new TextDecoder().decode(stdout).split(" ").map(Number);
  const cpu = cpuSeconds(server.process.pid) - cpuBefore;
  return { rate: calls / elapsed, cost: cpu / calls * 1e6 };
}

async function compare(go: string, protocol: string, quick: boolean) {
  const script = fileURLToPath(new URL("ferry_server.ts", import.meta.url));
  const servers = await Promise.all([
    start(Deno.execPath(), ["run", "--allow-net", script]),
    ...GO_SERVER_ENVS.map((env) => start(go, ["serve", protocol], env)),
  ]);
  try {
    for (const server of servers) await drive(go, protocol, server, quick ? 0.3 : 1);
    // The servers take turns, so that a slow spell of the machine falls on all of them.
    for (let round = 0; round < (quick ? 1 : 5); round++) {
      for (const server of servers) {
        const { rate, cost } = await drive(go, protocol, server, quick ? 0.7 : 1.5);
        server.rates.push(rate);
        server.costs.push(cost);
      }
    }
  } finally {
    for (const { process } of servers) await process.stdin.close();
    await Promise.all(servers.map(({ process }) => process.status));
  }
  const [ferry, ...peers] = servers.map(({ rates, costs }) => ({
    rate: median(rates),
    cost: median(costs),
  }));
  const best = peers.reduce((a, b) => a.rate >= b.rate ? a : b);
  return {
    "Dialect": protocol,
    "Ferry calls/s": ferry.rate,
    "Go calls/s": best.rate,
    "Ferry / Go": ferry.rate / best.rate,
    "Ferry CPU µs/call": ferry.cost,
    "Go CPU µs/call": best.cost,
  };
}

export async function run({ quick, only }: SuiteOptions): Promise<void> {
  const unknown = only.find((name) => !PROTOCOLS.includes(name));
  if (unknown) throw new Error(`No row is named ${unknown}. Choose from: ${PROTOCOLS.join(", ")}`);
  const go = await buildGo(new URL(".", import.meta.url));
  const rows = [];
  for (const protocol of only.length > 0 ? only : PROTOCOLS) {
    rows.push(await compare(go, protocol, quick));
  }
  printTable(`Servers driven by the same Go client, ${IN_FLIGHT} calls in flight`, rows);
}
