// One end of a JavaScript contender: `NAME` serves and prints its port; `NAME PORT` is the client,
// which runs each load that it reads and prints the measurement. Both end with their input.
import { createInterface } from "node:readline";
import process from "node:process";
import {
  type Connection,
  type Contender,
  type Load,
  type Measurement,
  PAYLOAD_BYTES,
} from "./contender.ts";

const STREAM_ITEMS = 20_000;
/** Reading the clock for every small call would be a part of what is measured. */
const SMALL_CALLS_PER_SAMPLE = 16;

const [name, port] = Deno.args;
const contender: Contender = (await import(`./contenders/${name}.ts`)).default;
const connections: Connection[] = [];

function check(isRight: boolean): void {
  if (!isRight) throw new Error(`${name} gave a wrong answer`);
}

/** One caller's loop. It gives how many calls or items it has checked. */
type Loop = (connection: Connection, until: number, samples: number[]) => Promise<number>;

const smallCalls =
  (method: "multiply" | "multiplyLater"): Loop => async (connection, until, samples) => {
    const multiply = connection[method]!;
    let calls = 0;
    for (;;) {
      const start = performance.now();
      check(await multiply({ A: 7, B: 6 }) === 42);
      const end = performance.now();
      samples.push(end - start);
      calls++;
      if (end >= until) return calls;
      for (let A = 1; A < SMALL_CALLS_PER_SAMPLE; A++, calls++) {
        check(await multiply({ A, B: 6 }) === A * 6);
      }
    }
  };

function echoes(size: number): Loop {
  const bytes = new Uint8Array(size).map((_, i) => 97 + i % 26);
  const payload = contender.prefersText ? new TextDecoder().decode(bytes) : bytes;
  return async (connection, until, samples) => {
    for (let calls = 1, start = performance.now();; calls++) {
      const echo = await connection.echo(payload);
      const probe = calls * 7919 % size;
      check(
        echo.length === size && echo[probe] === payload[probe] &&
          echo[size - 1] === payload[size - 1],
      );
      const end = performance.now();
      samples.push(end - start);
      if ((start = end) >= until) return calls;
    }
  };
}

const streams: Loop = async (connection, until) => {
  let items = 0;
  do {
    await connection.count!(STREAM_ITEMS, (item) => check(item === items++ % STREAM_ITEMS));
    check(items % STREAM_ITEMS === 0);
  } while (performance.now() < until);
  return items;
};

function loopFor(work: Load["work"]): Loop {
  if (work === "small" || work === "async") {
    return smallCalls(work === "small" ? "multiply" : "multiplyLater");
  }
  return work === "stream" ? streams : echoes(PAYLOAD_BYTES[work]);
}

async function measure(load: Load): Promise<Measurement> {
  while (connections.length < load.connections) {
    connections.push(await contender.connect(Number(port)));
  }
  const loop = loopFor(load.work);
  const samples: number[] = [];
  const start = performance.now();
  const counts = await Promise.all(
    connections.slice(0, load.connections).flatMap((connection) =>
      Array.from(
        { length: load.inFlight },
        () => loop(connection, start + load.seconds * 1000, samples),
      )
    ),
  );
  const count = counts.reduce((a, b) => a + b);
  const rate = count / (performance.now() - start) * 1000;
  const sorted = Float64Array.from(samples).sort();
  const percentile = (share: number) => (sorted[Math.floor(sorted.length * share)] ?? 0) * 1000;
  return { count, rate, p50: percentile(0.5), p99: percentile(0.99) };
}

if (port === undefined) console.log(String(await contender.serve()));
for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(await measure(JSON.parse(line))));
}
Deno.exit(0);
