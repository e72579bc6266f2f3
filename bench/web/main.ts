// A small JSON call under wrk: Ferry, a bare Deno.serve handler, tRPC and oRPC. Linux only.
import { printTable, type SuiteOptions } from "../report.ts";
import { compare, denoRun, outputOf, pathOf, rowsOf } from "../side_by_side.ts";

const CONNECTIONS = 64;
const PAIR = '{"A":7,"B":6}';
const PLAIN = { path: "/Arith/Multiply", body: PAIR, answer: "42" };

const SERVERS: Record<string, typeof PLAIN & { file: string }> = {
  "Ferry": { ...PLAIN, file: "ferry" },
  "Ferry's fetch on Deno.serve": { ...PLAIN, file: "ferry_fetch" },
  "Deno.serve": { ...PLAIN, file: "bare" },
  "tRPC": { file: "trpc", path: "/multiply", body: PAIR, answer: '{"result":{"data":42}}' },
  "oRPC": { file: "orpc", path: "/multiply", body: `{"json":${PAIR}}`, answer: '{"json":42}' },
};

export async function run(options: SuiteOptions): Promise<void> {
  const commands = Object.entries(SERVERS).map((
    [name, { file }],
  ) => [name, denoRun(import.meta.resolve(`./servers/${file}.ts`))]);
  const standings = await compare(Object.fromEntries(commands), load, options);
  printTable(`A JSON call over HTTP/1.1: ${CONNECTIONS} connections`, rowsOf(standings));
}

async function load(name: string, port: number, seconds: number): Promise<number> {
  const { path, body, answer } = SERVERS[name];
  const url = `http://127.0.0.1:${port}${path}`;
  const script = pathOf(import.meta.resolve("./post.lua"));
  const flags = ["-t1", `-c${CONNECTIONS}`, `-d${seconds}s`, "--timeout", "60s", "-s", script];
  const report = await outputOf("wrk", [...flags, url, "--", body]);
  // To read every body would make wrk the slow one, so it checks only the statuses.
  const headers = { "content-type": "application/json" };
  const given = await (await fetch(url, { method: "POST", headers, body })).text();
  if (given !== answer || /Non-2xx|Socket errors/.test(report)) {
    throw new Error(`${name} failed calls, or answered ${given}:\n${report}`);
  }
  return Number(/(\d+) requests in/.exec(report)![1]);
}
