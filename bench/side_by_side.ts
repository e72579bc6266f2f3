// Servers that take turns under one load generator, so that the machine's moods fall on all alike.
import { fileURLToPath } from "node:url";
import { cpuTime, median, type SuiteOptions } from "./report.ts";

export interface Standing {
  readonly name: string;
  /** Calls in a second. */
  readonly rate: number;
  /** Microseconds of the server's CPU time for a call. */
  readonly cpu: number;
}

/** Loads a server for some seconds, checks its answers, and says how many it gave. */
export type Load = (name: string, port: number, seconds: number) => Promise<number>;

export const pathOf = (url: string): string => fileURLToPath(url);

export const denoRun = (url: string): string[] => [
  ...[Deno.execPath(), "run", "-A", "--config", pathOf(import.meta.resolve("./deno.json"))],
  pathOf(url),
];

export async function outputOf(program: string, args: string[], cwd?: string): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd }).output();
  if (!success) throw new Error(`${program} failed: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout);
}

/** Each command starts a server that prints its port. */
export async function compare(
  commands: Record<string, string[]>,
  load: Load,
  { quick, only }: SuiteOptions,
): Promise<Standing[]> {
  await using stack = new AsyncDisposableStack();
  const servers = [];
  for (const [name, [program, ...args]] of Object.entries(commands)) {
    const isChosen = (word: string) => name.toLowerCase().includes(word.toLowerCase());
    if (only.length > 0 && !only.some(isChosen)) continue;
    const child = stack.use(new Deno.Command(program, { args, stdout: "piped" }).spawn());
    const port = Number(new TextDecoder().decode((await child.stdout.getReader().read()).value));
    if (!(port > 0)) throw new Error(`${name} did not start`);
    await load(name, port, quick ? 2 : 3);
    servers.push({ name, port, pid: child.pid, rates: [] as number[], cpus: [] as number[] });
  }
  const seconds = quick ? 1 : 4;
  for (let round = 0; round < (quick ? 3 : 5); round++) {
    for (const { name, port, pid, rates, cpus } of servers) {
      const before = cpuTime([pid]);
      const calls = await load(name, port, seconds);
      cpus.push((cpuTime([pid]) - before) / calls);
      rates.push(calls / seconds);
    }
  }
  return servers.map(({ name, rates, cpus }) => ({ name, rate: median(rates), cpu: median(cpus) }));
}

export function rowsOf(standings: Standing[]): Record<string, string | number>[] {
  const ferry = standings.find(({ name }) => name === "Ferry");
  return standings.map(({ name, rate, cpu }) => ({
    "server": name,
    "calls/s": rate,
    "Ferry / this": ferry ? ferry.rate / rate : "",
    "CPU µs/call": cpu,
    "its CPU / Ferry's": ferry ? cpu / ferry.cpu : "",
  }));
}
