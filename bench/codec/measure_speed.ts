// One contender in a process of its own, so that none inherits another's optimised code or heap.
// For each byte on standard input it times every operation once, and prints nanoseconds as JSON.
import assert from "node:assert/strict";
import { asInput, load } from "./contenders.ts";
import { cpuTime } from "./cpu_time.ts";
import { PAYLOADS } from "./payloads.ts";

const [name, milliseconds] = Deno.args;
const slice = Number(milliseconds) * 1e6;
/** Keeps results alive, so that the compiler cannot drop the work. */
export let sink: unknown;

function timeOf(operation: () => unknown, count: number): number {
  const start = cpuTime();
  for (let i = 0; i < count; i++) sink = operation();
  return cpuTime() - start;
}

/** How many runs fill a slice of time. Finding out warms the operation up. */
function calibrate(operation: () => unknown): number {
  let count = 1;
  while (timeOf(operation, count) < slice) count *= 2;
  return Math.ceil(count * slice / Math.max(timeOf(operation, count), slice / 4));
}

const setUp = await load(name);
const operations = Object.entries(PAYLOADS).flatMap(([label, make]) => {
  const { value, shape } = make();
  const { encode, decode } = setUp(shape);
  const input = asInput(name, encode(value));
  const decoded = decode(input);
  assert.deepEqual(decoded instanceof Uint8Array ? new Uint8Array(decoded) : decoded, value);
  return [[`encode ${label}`, () => encode(value)], [
    `decode ${label}`,
    () => decode(input),
  ]] as const;
});
// Every payload is seen before any is timed, as in a program that handles more than one.
for (const [, operation] of operations) timeOf(operation, 50);
const counts = operations.map(([, operation]) => calibrate(operation));
while (Deno.stdin.readSync(new Uint8Array(1)) !== null) {
  const times = operations.map(([key, run], i) => [key, timeOf(run, counts[i]) / counts[i]]);
  console.log(JSON.stringify(Object.fromEntries(times)));
}
