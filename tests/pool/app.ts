// The module that the tests' workers serve.
import { appendFileSync, existsSync } from "node:fs";
import process from "node:process";
import { z } from "../packages/zod.ts";
import { t } from "../../codec/mod.ts";
import { Client, type Context, method, RpcError, type ServerInterceptor } from "../../mod.ts";

const pause = (milliseconds: number) => new Promise((resume) => setTimeout(resume, milliseconds));
const notes: string[] = [];
const links = new Set<unknown>();

const note = (line: string) => void notes.push(line);

/** The code of the reason why a signal aborts. */
async function aborted(signal: AbortSignal) {
  await new Promise((resolve) => signal.addEventListener("abort", resolve));
  return signal.reason.code;
}

export const Process = {
  Pid: () => Deno.pid,
  async Sleep(milliseconds: number) {
    await pause(milliseconds);
    return Deno.pid;
  },
  /** Blocks until a file exists. */
  Spin(path: string) {
    console.error("spinning");
    // A worker with no permissions would throw at a look for the file, and not spin at all.
    while (path === "never" || !existsSync(path));
    return Deno.pid;
  },
  SpinAfterwards: () => void setTimeout(() => Process.Spin("never"), 20),
  Crash() {
    console.error("a secret stack");
    Deno.exit(9);
  },
  async Print() {
    console.log("log");
    console.info("info");
    console.dir("dir");
    process.stdout.write("process\n");
    Deno.stdout.writeSync(new TextEncoder().encode("writeSync\n"));
    await Deno.stdout.write(new TextEncoder().encode("write\n"));
  },
  PrintInChild() {
    const args = ["eval", "console.log('from a child process')"];
    return new Deno.Command(Deno.execPath(), { args }).spawn().status.then(() => "printed");
  },
  StartChild: () =>
    new Deno.Command(Deno.execPath(), { args: ["eval", "setTimeout(() => {}, 600_000)"] })
      .spawn().pid,
  Read: (path: string) => Deno.readTextFileSync(path),
  async CleanUpSlowly(milliseconds: number, { signal }: Context) {
    console.error("waiting");
    await aborted(signal);
    await pause(milliseconds);
    note("cleaned up");
  },
};

const Pair = t.struct({ A: t.int, B: t.int });

export const Same = {
  Echo: (value: unknown) => value,
  Notes: () => notes.splice(0),
  Fail(code: "not_found" | undefined) {
    throw code
      ? new RpcError(code, "no such key", { data: { key: 7n ** 20n } })
      : new Error("oops");
  },
  Cyclic() {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    return cycle;
  },
  Context(argument: unknown, { method, metadata, params, peer, link, deadline }: Context) {
    const seconds = deadline && Math.round((deadline - Date.now()) / 100_000) * 100;
    const from = [peer.address.replace(/\d+$/, "PORT"), peer.identity, link.protocol];
    return { argument, method, metadata, params, from, seconds, links: links.add(link).size };
  },
  async Wait(_: unknown, { signal }: Context) {
    note(`aborted: ${await aborted(signal)}`);
  },
  Divide: method(
    { input: Pair, output: t.struct({ Quo: t.int, Ratio: t.float64 }) },
    ({ A, B }) => ({ Quo: Math.trunc(A / B), Ratio: A / B }),
  ),
  Greet: method(
    { input: z.object({ name: z.string().min(2) }), output: z.string() },
    ({ name }) => `Hello, ${name}`,
  ),
  async *Count(limit: number) {
    try {
      for (let i = 0; i !== limit; i++) yield i;
    } finally {
      note("counted");
    }
  },
  async *Break() {
    yield "first";
    throw new RpcError("data_loss", "no second");
  },
  async *Double(numbers: AsyncIterable<number>) {
    for await (const number of numbers) yield number * 2;
  },
  Sum: async (numbers: AsyncIterable<number>) =>
    (await Array.fromAsync(numbers)).reduce((sum, number) => sum + number, 0),
  async CallBack(name: string, { link }: Context) {
    const result = await new Client(link).call(name, 3, { metadata: { from: "handler" } });
    return Symbol.asyncIterator in Object(result) ? Array.fromAsync(result as []) : result;
  },
  HangUp(_: unknown, { link }: Context) {
    link.closed.then(() => note("link closed"));
    link.close();
    return link.closed;
  },
};

export default {
  exec({ context, body }: { context: Uint8Array; body: Uint8Array }) {
    if (context.length > 0) return { context: "seen", body };
    return ReadableStream.from([{ context: "head" }, { body: "tail" }]);
  },
  async *flood(_: unknown) {
    for (let i = 0;; i++) {
      appendFileSync(Deno.env.get("JOURNAL")!, ".");
      yield new Uint8Array(65_536);
    }
  },
};

export const interceptors: ServerInterceptor[] = [
  (call, next) => call.argument === "intercept" ? "intercepted" : next(),
];
