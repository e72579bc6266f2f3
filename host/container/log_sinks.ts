// The ways to write a log without waiting for its reader.
import { closeSync, constants, fstatSync, openSync, writeSync } from "node:fs";
import process from "node:process";

const { O_APPEND, O_CREAT, O_NOCTTY, O_NONBLOCK, O_RDWR, O_WRONLY } = constants;
/** A pipe takes a write of up to this size whole, or not at all. */
const PIPE_BUF = Deno.build.os === "linux" ? 4096 : 512;

/** Somewhere to put bytes. It gives the count that it took, and fails with EAGAIN while full. */
export interface Sink {
  write(bytes: Uint8Array): number | Promise<number>;
  /** For a sink whose `write` gives a promise, which an exiting process would never see settle. */
  writeLast?(bytes: Uint8Array): number;
  close(): void;
}

/** Deno's `writeSync` fails without saying how much went, so no write may be one that can split. */
function sinkOf(file: number): Sink {
  const step = wholeWriteBytes(file);
  return {
    write: (bytes) => writeSync(file, bytes, 0, Math.min(bytes.length, step)),
    close: () => closeSync(file),
  };
}

function wholeWriteBytes(file: number): number {
  // Every write waits there, and a device such as NUL may fail `fstat`.
  if (Deno.build.os === "windows") return Infinity;
  const stats = fstatSync(file);
  const isTerminal = stats.isCharacterDevice() && process.getBuiltinModule("node:tty").isatty(file);
  return stats.isFIFO() ? PIPE_BUF : isTerminal ? 1 : Infinity;
}

/** Appends to a file, which may be a named pipe or a device. */
export function fileSink(path: string): Sink {
  const flags = O_APPEND | O_CREAT | O_NOCTTY | O_NONBLOCK;
  try {
    return sinkOf(openSync(path, flags | O_WRONLY));
  } catch (error) {
    if ((error as { code?: string }).code !== "ENXIO") throw error;
    // A named pipe whose reader has yet to come.
    return sinkOf(openSync(path, flags | O_RDWR));
  }
}

/** Standard output (1) or standard error (2). */
export function standardSink(descriptor: 1 | 2): Sink {
  const stream = descriptor === 1 ? Deno.stdout : Deno.stderr;
  try {
    const stats = fstatSync(descriptor);
    const mayFill = stats.isFIFO() || stats.isSocket() || stream.isTerminal();
    if (!mayFill) return { write: (bytes) => stream.writeSync(bytes), close() {} };
    // Linux opens a pipe or a terminal anew, so that other processes' writes to it still wait.
    const mayWrite = Deno.permissions.querySync({ name: "write" }).state === "granted";
    if (Deno.build.os === "linux" && mayWrite) {
      return sinkOf(openSync(`/proc/self/fd/${descriptor}`, O_WRONLY | O_NOCTTY | O_NONBLOCK));
    }
  } catch {
    // It is a socket, as under systemd, or it belongs to another user.
  }
  // Another thread does the waiting.
  return {
    write: (bytes) => stream.write(bytes),
    writeLast: (bytes) => stream.writeSync(bytes),
    close() {},
  };
}

/** Whether standard output and standard error lead to one place, as after `2>&1`. */
export function areStandardStreamsJoined(): boolean {
  try {
    const [output, error] = [fstatSync(1), fstatSync(2)];
    return output.ino > 0 && output.ino === error.ino && output.dev === error.dev;
  } catch {
    return false;
  }
}
