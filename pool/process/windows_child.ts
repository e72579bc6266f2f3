// On Windows, each read of a `Deno.Command`'s pipe holds one of Deno's blocking threads, of which
// there are four to a core. Two idle workers to a core would take them all, and no file could be
// read again. The pipes of `node:child_process` hold none.
import process from "node:process";
import type { Readable, Writable } from "node:stream";
import { ignore } from "../../transport/timers.ts";
import type { ChildPipes } from "../relay/child_streams.ts";

/** What a pool uses of a `Deno.ChildProcess`. */
export type Child = ChildPipes & Pick<Deno.ChildProcess, "stderr" | "status" | "kill">;

/** Gives nothing where it cannot run the command as it is. That is left to `Deno.Command`. */
export function spawnOnWindows(
  program: string,
  { args = [], cwd, env, stdin }: Deno.CommandOptions,
): Child | undefined {
  if (Deno.permissions.querySync({ name: "env" }).state !== "granted") return undefined;
  // Names differ by more than case here, and of two spellings Node would keep either.
  const given = new Set(Object.keys(env ?? {}).map((name) => name.toUpperCase()));
  const inherited = Object.entries(Deno.env.toObject())
    .filter(([name]) => !given.has(name.toUpperCase()));
  // Where Deno sees its own path, it takes the rest for Node's arguments, and adds every permission.
  // It looks in the program, in the arguments, and in a shell's variables.
  const deno = Deno.execPath();
  const isShell = args[0] === "-c" || args[0] === "/d";
  if (args.some((arg) => arg.includes(deno) || isShell && arg.includes("$"))) return undefined;
  const file = program === deno ? program.replaceAll("\\", "/") : program;
  const child = process.getBuiltinModule("node:child_process").spawn(file, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: [stdin === "piped" ? "pipe" : "ignore", "pipe", "pipe"],
  }).on("error", ignore);
  if (child.pid === undefined) return undefined;
  return {
    pid: child.pid,
    stdin: child.stdin ? writableOf(child.stdin) : new WritableStream(),
    stdout: readableOf(child.stdout!),
    stderr: readableOf(child.stderr!),
    status: new Promise((resolve) =>
      child.once("exit", (code) => resolve({ success: code === 0, code: code ?? 1, signal: null }))
    ),
    kill: () => void child.kill("SIGKILL"),
  } as Child;
}

/** A byte stream, which `Readable.toWeb` does not give. */
function readableOf(pipe: Readable): ReadableStream<Uint8Array> {
  const chunks = pipe.on("error", ignore)[Symbol.asyncIterator]();
  return new ReadableStream({
    type: "bytes",
    async pull(controller) {
      const { done, value } = await chunks.next();
      // A copy, since the stream takes over the whole buffer.
      if (!done) return controller.enqueue(new Uint8Array(value));
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel: () => void pipe.destroy(),
  });
}

function writableOf(pipe: Writable): WritableStream<Uint8Array> {
  pipe.on("error", ignore);
  return new WritableStream({
    write: (bytes) =>
      new Promise((resolve, reject) =>
        pipe.write(bytes, (error) => error ? reject(error) : resolve())
      ),
    close: () => void pipe.end(),
    abort: () => void pipe.destroy(),
  });
}
