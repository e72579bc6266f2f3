// Runs one target, and reports on standard output, one line of JSON at a time.
import process from "node:process";
import { setImmediate } from "node:timers/promises";
import { join } from "./bytes.ts";
import { Finding, watchPrototypes } from "./oracles.ts";
import { writeProgress } from "./progress.ts";
import type { Failure, Order } from "./supervise.ts";
import { casesOf, type Target } from "./target.ts";

const MAX_SHRINK_STEPS = 1500;
/** More than one, because different faults can break the same rule. */
const MAX_REPORTS_PER_KIND = 4;
const MEBIBYTE = 1024 * 1024;

const order: Order & { progressFile: string } = JSON.parse(Deno.args[0]);
const { caps } = order;
const { targets } = await import(order.module) as {
  targets: Map<string, () => Promise<Target>>;
};
const caseAt = casesOf(await targets.get(order.target)!(), order.seed);
const checkPrototypes = watchPrototypes();
const progressFile = Deno.openSync(order.progressFile, { write: true });

const strays: unknown[] = [];
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  strays.push(event.reason);
});

function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Gives whether the input was accepted, or else what went wrong. */
async function attempt(check: () => boolean | Promise<boolean>): Promise<boolean | Finding> {
  const started = cpuMilliseconds();
  try {
    const outcome = check();
    const isAccepted = await outcome;
    // A rejection is only known to be unhandled once the event loop has had a turn.
    if (outcome instanceof Promise) await setImmediate();
    if (strays.length > 0) throw findingOf(strays.splice(0)[0], "Unhandled rejection: ");
    checkPrototypes();
    if (cpuMilliseconds() - started > caps.cpuMilliseconds) {
      throw new Finding(`One input took over ${caps.cpuMilliseconds} ms of CPU time`);
    }
    return isAccepted;
  } catch (thrown) {
    return findingOf(thrown);
  }
}

function findingOf(thrown: unknown, prefix = ""): Finding {
  if (thrown instanceof Finding) return thrown;
  return new Finding(`${prefix}${thrown}`, (thrown as Error)?.stack);
}

/** The rule without the numbers and quotations that vary from input to input. */
const kindOf = ({ message }: Finding) => message.replace(/["'].*|\d+/gs, "").slice(0, 100);

let progress = { beat: 0, index: order.first, accepted: 0, input: new Uint8Array() as Uint8Array };
function note(changes: Partial<typeof progress>): void {
  progress = { ...progress, ...changes, beat: progress.beat + 1 };
  writeProgress(progressFile, progress);
}

/** Takes out ever smaller pieces, for as long as the failure stays of its kind. */
async function shrink(input: Uint8Array, kind: string, check: ReturnType<typeof caseAt>["check"]) {
  const deadline = cpuMilliseconds() + caps.cpuMilliseconds;
  let steps = 0;
  for (let size = input.length >> 1; size > 0; size >>= 1) {
    for (let at = 0; at < input.length && steps++ < MAX_SHRINK_STEPS;) {
      if (cpuMilliseconds() > deadline) return input;
      const shorter = join([input.subarray(0, at), input.subarray(at + size)]);
      note({ input: shorter });
      const outcome = await attempt(() => check(shorter));
      if (outcome instanceof Finding && kindOf(outcome) === kind) input = shorter;
      else at += size;
    }
  }
  return input;
}

async function tryAll(): Promise<void> {
  const reported: string[] = [];
  // Most inputs end in an error, and taking its stack would be most of the work.
  Error.stackTraceLimit = 0;
  const endsAt = performance.now() + (order.seconds ?? Infinity) * 1000;
  let index = order.first;
  for (; index < (order.end ?? Infinity) && performance.now() < endsAt; index++) {
    const { input, setting, check } = caseAt(index);
    note({ index, input });
    const outcome = await attempt(() => check(input));
    // A buffer that was never written to is not resident, but is as much of a fault.
    const { rss, external } = Deno.memoryUsage();
    if (Math.max(rss, external) > caps.memoryMebibytes * MEBIBYTE) {
      console.error(`It used over ${caps.memoryMebibytes} MiB of memory`);
      Deno.exit(1);
    }
    if (outcome === true) progress.accepted++;
    if (!(outcome instanceof Finding)) continue;
    const kind = kindOf(outcome);
    if (reported.filter((seen) => seen === kind).length === MAX_REPORTS_PER_KIND) continue;
    reported.push(kind);
    Error.stackTraceLimit = 10;
    const traced = await attempt(() => check(input));
    const { message, detail } = traced instanceof Finding ? traced : outcome;
    Error.stackTraceLimit = 0;
    const failure: Failure = {
      index,
      setting,
      problem: `${message}\n${detail}`.trim(),
      input: input.toHex(),
      shrunk: (await shrink(input, kind, check)).toHex(),
    };
    console.log(JSON.stringify(failure));
  }
  note({ index });
}

// The listener above would swallow an error that got as far as the top of the module.
await tryAll().catch((error) => {
  note({ index: progress.beat === 0 ? order.first : progress.index + 1, input: new Uint8Array() });
  console.error("Cannot make a valid input:", error);
  Deno.exit(1);
});
Deno.exit(0);
