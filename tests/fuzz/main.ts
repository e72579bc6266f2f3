// deno task fuzz [TARGET...] [--seconds N] [--seed S] [--jobs J] [--replay INDEX]
import { parseArgs } from "node:util";
import { CAPS, describeFailure, fuzz, type Order } from "./supervise.ts";
import { targets, TARGETS_MODULE } from "./targets/mod.ts";

const USAGE = `Usage: deno task fuzz [TARGET...] [options]

  --seconds N     How long each target runs. Default 10.
  --seed S        The same seed gives the same inputs. Default: a random one.
  --jobs J        How many targets run at once. Default: one for each processor.
  --replay INDEX  Try only this input of the seed.

Targets (default: all): ${[...targets.keys()].join(", ")}`;

function refuse(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`);
  Deno.exit(2);
}

function readArguments() {
  const text = { type: "string" } as const;
  const help = { type: "boolean" } as const;
  try {
    const options = { seconds: text, seed: text, jobs: text, replay: text, help };
    return parseArgs({ args: Deno.args, options, allowPositionals: true });
  } catch (error) {
    refuse((error as Error).message);
  }
}

const { values: flags, positionals: names } = readArguments();
for (const name of names) if (!targets.has(name)) refuse(`No target is named ${name}`);
if (flags.help) {
  console.log(USAGE);
  Deno.exit(0);
}

function whole(name: "seconds" | "seed" | "jobs" | "replay", least: number): number | undefined {
  const text = flags[name];
  if (text === undefined) return undefined;
  if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
  refuse(`--${name} takes a whole number from ${least} to 999999999, not "${text}"`);
}

const seed = whole("seed", 0) ?? Math.floor(Math.random() * 1e9);
const jobs = whole("jobs", 1) ?? navigator.hardwareConcurrency;
const replay = whole("replay", 0);
const range = replay === undefined
  ? { first: 0, seconds: whole("seconds", 1) ?? 10 }
  : { first: replay, end: replay + 1 };
const waiting = names.length > 0 ? names : [...targets.keys()];

async function work(): Promise<void> {
  for (let target; (target = waiting.shift());) {
    const order: Order = { module: TARGETS_MODULE, target, seed, caps: CAPS, ...range };
    const { seconds, inputs, accepted, failures } = await fuzz(
      order,
      (failure) => console.log(describeFailure(order, failure)),
    );
    if (failures.length > 0) Deno.exitCode = 1;
    console.log(
      `${target.padEnd(18)}${seconds.toFixed(0).padStart(5)} s${String(inputs).padStart(10)} ` +
        `inputs${String(accepted).padStart(10)} accepted  ${failures.length} failures`,
    );
  }
}

console.log(`Seed ${seed}`);
await Promise.all(Array.from({ length: Math.min(jobs, waiting.length) }, work));
