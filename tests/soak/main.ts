// deno task soak [--minutes N] [--seed S] [--resume | --grpc]
import "./vitals.ts";
import { parseArgs } from "node:util";
import { RULE, trendsOf } from "./flatness.ts";
import { PROCESSES, soak } from "./soak.ts";
import { type Mode, PATIENCE } from "./traffic.ts";

const USAGE = `Usage: deno task soak [options]

  --minutes N  How long the storms last in all. Default 20.
  --seed S     Seeds the choice of calls and faults; timing still varies. Default: a random one.
  --resume     Uses resumption, cuts the connections every 100 ms, and allows no call to fail.
  --grpc       Calls by gRPC, with and without gzip.

It reads /proc, so it needs Linux.`;

/** A storm in which most calls fail would prove little. */
const LEAST_ANSWERED = 0.5;

function readArguments(): { minutes: number; seed: number; mode: Mode } {
  const text = { type: "string" } as const;
  try {
    const flag = { type: "boolean" } as const;
    const options = { minutes: text, seed: text, resume: flag, grpc: flag, help: flag } as const;
    const { values } = parseArgs({ args: Deno.args, options });
    if (values.help) {
      console.log(USAGE);
      Deno.exit(0);
    }
    const minutes = Number(values.minutes ?? 20);
    const seed = Number(values.seed ?? Math.floor(Math.random() * 1e9));
    if (!(minutes > 0 && minutes <= 120)) throw new Error("--minutes is above 0 and at most 120");
    if (!Number.isInteger(seed)) throw new Error("--seed takes a whole number");
    if (values.resume && values.grpc) throw new Error("gRPC has no resumption");
    return { minutes, seed, mode: values.resume ? "resume" : values.grpc ? "grpc" : "sockets" };
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    Deno.exit(2);
  }
}

const listed = (counts: Record<string, number>): string =>
  Object.entries(counts).map(([name, count]) => `${count} ${name}`).join(", ");

const { minutes, seed, mode } = readArguments();
console.log(`Seed ${seed}`);
const { samples, outcomes, disturbances, faults } = await soak(
  minutes * 60_000,
  { seed, mode },
  (round, rounds, calls, sample) => {
    const memory = Object.entries(sample).map(([name, { heap, rss }]) =>
      `${name} ${(heap / 2 ** 20).toFixed(1)}/${(rss / 2 ** 20).toFixed(0)}`
    );
    console.error(
      `Round ${round} of ${rounds}: ${calls} calls; heap/RSS MiB: ${memory.join(", ")}`,
    );
  },
);

const calls = Object.values(outcomes).reduce((sum, count) => sum + count, 0);
console.log(`${calls} calls: ${listed(outcomes)}\nDisturbances: ${listed(disturbances)}`);
if (!(outcomes.answered >= calls * LEAST_ANSWERED)) faults.push("Most calls were not answered");
if (samples.length >= 4) {
  console.log(RULE);
  for (const name of PROCESSES) {
    const trends = trendsOf(samples.map((sample) => sample[name]));
    const figures = trends.map(({ figure, text }) => `${figure} ${text}`).join(", ");
    console.log(`${name}: ${figures}; ${samples.at(-1)![name].cpuSeconds.toFixed(0)} s of CPU`);
    for (const { figure, text, isFlat } of trends) {
      if (!isFlat) faults.push(`Not flat in the ${name}: ${figure} ${text}`);
    }
  }
}
for (const fault of faults) console.log(`FAULT ${fault}`);
console.log(faults.length === 0 ? "Passed" : "Failed");
if (faults.length > 0) Deno.exit(1);

setTimeout(() => {
  console.log("FAULT A timer or a socket keeps the client's process alive after all has closed");
  Deno.exit(1);
}, PATIENCE).unref();
