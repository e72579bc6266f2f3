// What the servers of this suite are given to do. Every answer is checked. wrk checks only
// the status, so one more call follows it.
import { type Client, dial } from "../../mod.ts";
import { outputOf, pathOf } from "../side_by_side.ts";

/** Loads a server for some seconds, and says how many calls it answered. */
export type Load = (address: string, seconds: number) => Promise<number>;

type Call = (client: Client, turn: number) => Promise<boolean>;

const BYTES = new Uint8Array(1024 * 1024).map((_, i) => i % 251);
const RECORDS = Array.from(
  { length: 500 },
  (_, id) => ({
    id,
    name: `crate ${id}`,
    grams: id * 1.5,
    isPacked: id % 2 === 0,
    tags: ["a", "b"],
  }),
);

const small: Call = async (client, A) => await client.call("Bench.multiply", { A, B: 6 }) === A * 6;

const records: Call = async (client, turn) => {
  const [echo, at] = [await client.call<typeof RECORDS>("Bench.echo", RECORDS), turn % 500];
  return echo.length === RECORDS.length && echo[at].name === RECORDS[at].name;
};

const bytes: Call = async (client, turn) => {
  const [echo, at] = [
    await client.call<Uint8Array>("Bench.echo", BYTES),
    turn * 7919 % BYTES.length,
  ];
  return echo.length === BYTES.length && echo[at] === BYTES[at];
};

function native(call: Call, connections: number, inFlight: number): Load {
  return async (address, seconds) => {
    await using stack = new AsyncDisposableStack();
    const clients: Client[] = [];
    while (clients.length < connections) clients.push(stack.use(await dial(address)));
    let [calls, isOver] = [0, false];
    setTimeout(() => isOver = true, seconds * 1000);
    const loop = async (client: Client) => {
      while (!isOver) if (!await call(client, calls++)) throw new Error("A wrong answer came");
    };
    await Promise.all(clients.flatMap((it) => Array.from({ length: inFlight }, () => loop(it))));
    return calls;
  };
}

const http = (...more: string[]): Load => async (address, seconds) => {
  const url = `${address.replace("tcp:", "http:")}/Bench/multiply`;
  const script = pathOf(import.meta.resolve("../web/post.lua"));
  const flags = ["-t1", "-c64", `-d${seconds}s`, "--timeout", "60s", "-s", script, ...more];
  const body = '{"A":7,"B":6}';
  const report = await outputOf("wrk", [...flags, url, "--", body]);
  if (/Non-2xx|Socket errors/.test(report)) throw new Error(`Calls failed:\n${report}`);
  const headers = { "content-type": "application/json" };
  const answer = await (await fetch(url, { method: "POST", headers, body })).text();
  if (answer !== "42") throw new Error(`A wrong answer came: ${answer}`);
  return Number(/(\d+) requests in/.exec(report)![1]);
};

/** By the word that chooses a row. */
export const LOADS: Record<string, { title: string; load: Load }> = {
  small: { title: "Small calls, 64 in flight", load: native(small, 1, 64) },
  many: { title: "Small calls, one on each of 64 connections", load: native(small, 64, 1) },
  http: { title: "Small calls over HTTP/1.1, 64 connections", load: http() },
  connect: { title: "The same, with a connection for each", load: http("-H", "connection: close") },
  records: { title: "Echo of 500 records, 8 in flight", load: native(records, 1, 8) },
  bytes: { title: "Echo of 1 MiB, 8 in flight", load: native(bytes, 1, 8) },
};
