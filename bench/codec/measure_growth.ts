// One format and one size in a process of its own. For each byte on standard input it prints the
// CPU time of a round trip whose bytes arrive in chunks, and the memory that the first one took.
import assert from "node:assert/strict";
import { formatNamed } from "../../codec/mod.ts";
import { peakMemory } from "../report.ts";
import { cpuTime } from "./cpu_time.ts";
import { records, text } from "./payloads.ts";

const CHUNK = 16 * 1024;
const [name, kind, size, largestSize] = Deno.args;
const format = formatNamed(name);
const make = kind === "records" ? records : text;

function roundTrip(value: unknown): unknown {
  // The runtime's own JSON shows how much of a ratio is the allocator's and the caches' doing.
  if (format === undefined) {
    return JSON.parse(new TextDecoder().decode(new TextEncoder().encode(JSON.stringify(value))));
  }
  const bytes = format.encode(value);
  const decoder = format.decoder();
  let arrived = 0;
  let end = -1;
  while (end < 0 && arrived < bytes.length) {
    arrived = Math.min(arrived + CHUNK, bytes.length);
    end = decoder.scan(bytes, 0, arrived);
  }
  return decoder.read(bytes, 0, end);
}

const small = make(200).value;
for (let i = 0; i < 100; i++) roundTrip(small);
const { value } = make(Number(size));
const { gc } = globalThis as unknown as { gc(): void };
gc();
// Linux resets the peak on this write, so that making the payload does not count.
Deno.writeTextFileSync("/proc/self/clear_refs", "5");
const before = peakMemory(Deno.pid);
const decoded = roundTrip(value);
const memory = peakMemory(Deno.pid) - before;
assert.equal(JSON.stringify(decoded), JSON.stringify(value));

// A sample builds and holds as much data at either size. Otherwise small results would die young,
// for free, and the ratio would show the collector's generations rather than the codec.
const repeats = Number(largestSize) / Number(size);
while (Deno.stdin.readSync(new Uint8Array(1)) !== null) {
  gc();
  const start = cpuTime();
  const results = Array.from({ length: repeats }, () => roundTrip(value));
  console.log(JSON.stringify({ time: (cpuTime() - start) / results.length, memory }));
}
