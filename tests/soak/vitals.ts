// What a process holds. Import this first: it counts timers by wrapping the functions that set them.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

export interface Vitals {
  /** Bytes after a forced collection: objects, buffers, and the whole process. */
  heap: number;
  buffers: number;
  rss: number;
  descriptors: number;
  children: number;
  timers: number;
  /** Handlers and stream producers that have started and not ended. */
  running: number;
  cpuSeconds: number;
}

setFlagsFromString("--expose-gc");
const collect: () => void = runInNewContext("gc");

const timers = new Set<number>();
for (const name of ["setTimeout", "setInterval"] as const) {
  const set = globalThis[name];
  const counted = (run: (...values: unknown[]) => void, delay?: number, ...values: unknown[]) => {
    const timer = set(() => {
      if (name === "setTimeout") timers.delete(Number(timer));
      run(...values);
    }, delay);
    timers.add(Number(timer));
    return timer;
  };
  Object.assign(globalThis, { [name]: counted });
}
for (const name of ["clearTimeout", "clearInterval"] as const) {
  const clear = globalThis[name];
  globalThis[name] = (timer) => {
    timers.delete(Number(timer));
    clear(timer);
  };
}

let running = 0;

/** Counts a handler or a producer as running, until the end of its block. */
export function activity(): Disposable {
  running++;
  return { [Symbol.dispose]: () => void running-- };
}

export function measure(): Vitals {
  // The second collection frees what the first one's finalizers let go of.
  collect();
  collect();
  const { heapUsed: heap, external: buffers, rss } = Deno.memoryUsage();
  const { user, system } = process.cpuUsage();
  return {
    heap,
    buffers,
    rss,
    descriptors: [...Deno.readDirSync("/proc/self/fd")].length,
    children: [...Deno.readDirSync("/proc")].filter(({ name }) => isChild(name)).length,
    timers: timers.size,
    running,
    cpuSeconds: (user + system) / 1e6,
  };
}

function isChild(pid: string): boolean {
  if (!/^\d+$/.test(pid)) return false;
  try {
    return Deno.readTextFileSync(`/proc/${pid}/status`).includes(`\nPPid:\t${Deno.pid}\n`);
  } catch {
    return false; // It has just ended.
  }
}
