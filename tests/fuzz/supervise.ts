// Runs a target in child processes, so that a hang or an exhausted heap is a finding like any other.
import { fileURLToPath } from "node:url";
import { residentMemory } from "../../pool/process/memory.ts";
import { settlesWithin } from "../../transport/timers.ts";
import { readProgress } from "./progress.ts";

/** What one input may cost. */
export interface Caps {
  readonly heapMebibytes: number;
  /** Resident memory, and buffers outside the heap. */
  readonly memoryMebibytes: number;
  readonly cpuMilliseconds: number;
  /** Time on the clock before a child is killed. It is long, because a busy machine stalls too. */
  readonly stallMilliseconds: number;
}

export const CAPS: Caps = {
  heapMebibytes: 256,
  memoryMebibytes: 768,
  cpuMilliseconds: 2000,
  stallMilliseconds: 60_000,
};

/** Which inputs to try: from the index `first`, until `end` or for `seconds`. */
export interface Order {
  /** The URL of a module that exports `targets`. */
  readonly module: string;
  readonly target: string;
  readonly seed: number;
  readonly first: number;
  readonly end?: number;
  readonly seconds?: number;
  readonly caps: Caps;
}

export interface Failure {
  readonly index: number;
  readonly problem: string;
  readonly setting?: string;
  /** In hexadecimal, as is `shrunk`: a shorter input that fails in the same way. */
  readonly input: string;
  readonly shrunk?: string;
}

export interface Result {
  inputs: number;
  accepted: number;
  seconds: number;
  readonly failures: Failure[];
}

const CHILD = fileURLToPath(new URL("./child.ts", import.meta.url));
const WATCH_MILLISECONDS = 200;
const MAX_DEATHS = 5;

/** Tries the inputs of `order`. After a child's death, another goes on with the next input. */
export async function fuzz(order: Order, onFailure = (_: Failure) => {}): Promise<Result> {
  const result: Result = { inputs: 0, accepted: 0, seconds: 0, failures: [] };
  const started = performance.now();
  const report = (failure: Failure) => {
    result.failures.push(failure);
    onFailure(failure);
  };
  for (let deaths = 0; deaths < MAX_DEATHS; deaths++) {
    const first = order.first + result.inputs;
    const seconds = order.seconds && order.seconds - result.seconds;
    const { progress, death } = await runChild({ ...order, first, seconds }, report);
    result.seconds = (performance.now() - started) / 1000;
    if (progress === undefined) {
      report({ index: first, problem: `It did not start. ${death}`, input: "" });
      break;
    }
    const { index, accepted, input } = progress;
    result.inputs = index - order.first;
    result.accepted += accepted;
    if (death === undefined) break;
    result.inputs++;
    report({ index, problem: death, input: input.toHex() });
  }
  return result;
}

async function runChild(order: Order, report: (failure: Failure) => void) {
  const progressFile = await Deno.makeTempFile({ prefix: "ferry-fuzz-" });
  const child = new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      "-A",
      `--v8-flags=--expose-gc,--max-old-space-size=${order.caps.heapMebibytes}`,
      CHILD,
      JSON.stringify({ ...order, progressFile }),
    ],
    env: { NO_COLOR: "1" },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();

  const watching = watch(child, progressFile, order.caps);
  const stderr = new Response(child.stderr).text();
  let unread = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    const lines = (unread + text).split("\n");
    unread = lines.pop()!;
    for (const line of lines) report(JSON.parse(line));
  }
  const { success, code, signal } = await child.status;
  const verdict = await watching;
  const lastWords = (await stderr).trim().slice(0, 2000);
  const progress = readProgress(progressFile);
  await Deno.remove(progressFile);
  const death = success ? undefined : verdict ?? `It ended with ${signal ?? code}: ${lastWords}`;
  return { progress, death };
}

/** Kills a child that hangs or outgrows its memory, and says which. Resolves once it has ended. */
async function watch(child: Deno.ChildProcess, progressFile: string, caps: Caps) {
  let isRunning = true;
  const ended = child.status.then(() => isRunning = false);
  let last = { beat: 0, at: performance.now() };
  while (!await settlesWithin(ended, WATCH_MILLISECONDS)) {
    const resident = (await residentMemory([child.pid])).get(child.pid) ?? 0;
    const beat = readProgress(progressFile)?.beat ?? 0;
    if (beat !== last.beat) last = { beat, at: performance.now() };
    // Starting up is not an input's fault, and gets the usual time however low the cap is.
    const patience = beat === 0 ? CAPS.stallMilliseconds : caps.stallMilliseconds;
    const isHung = performance.now() - last.at > patience;
    if (!isRunning || (!isHung && resident <= caps.memoryMebibytes * 1024 * 1024)) continue;
    child.kill("SIGKILL");
    return isHung
      ? `It hung for ${patience} ms`
      : `It used over ${caps.memoryMebibytes} MiB of memory`;
  }
}

export function describeFailure({ target, seed }: Order, failure: Failure): string {
  const { index, problem, setting, input, shrunk } = failure;
  const hex = (text: string) =>
    text.length <= 2048 ? text : `${text.slice(0, 2048)}… (${text.length / 2} bytes)`;
  return [
    `FAILED ${target}: ${problem.replaceAll("\n", "\n    ")}`,
    setting && `  setting: ${setting}`,
    `  input:   ${hex(input)}`,
    shrunk !== undefined && shrunk !== input && `  shrunk:  ${hex(shrunk)}`,
    `  replay:  deno task fuzz ${target} --seed ${seed} --replay ${index}`,
  ].filter(Boolean).join("\n");
}
