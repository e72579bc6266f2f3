import process from "node:process";
import type { Channel } from "../../transport/channel.ts";
import { ignore } from "../../transport/timers.ts";

/** Keeps standard input and output for the relay, and sends what is printed to standard error. */
export function takeStdio(): Channel {
  const { stdin, stdout, stderr } = Deno;
  const writeSync = stdout.writeSync.bind(stdout);
  const { Console } = process.getBuiltinModule("node:console");
  const toStderr = new Console(process.stderr);
  for (const name of Object.keys(Console.prototype) as (keyof Console)[]) {
    Object.assign(console, { [name]: toStderr[name as "log"] });
  }
  // The objects themselves are changed, because a module may hold them already.
  process.stdout.write = process.stderr.write.bind(process.stderr);
  Object.defineProperties(stdout, {
    write: { value: stderr.write.bind(stderr) },
    writeSync: { value: stderr.writeSync.bind(stderr) },
    writable: { get: () => stderr.writable },
  });
  return {
    read: (buffer) => stdin.read(buffer),
    // The host always reads, so this never blocks for long, and it saves a hop between threads.
    write: (bytes) => Promise.try(writeSync, bytes),
    closeWrite: () => Promise.resolve(),
    close: ignore,
  };
}
