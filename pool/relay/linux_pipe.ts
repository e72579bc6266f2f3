// What Linux shows of a worker's input pipe, to a host that runs with --allow-all.

const SIGKILL_BIT = 1 << 8;
/** The place of the pending signals in /proc/PID/stat, counted from after the command's name. */
const PENDING_FIELD = 28;
const MILLISECONDS_PER_LOOK = 5;
const LOOKS_IN_A_BURST = 100;

let nextLookAt = -Infinity;

/** Opens the worker's own end of its input, which keeps what the worker leaves unread. */
export function openInputOf(pid: number): Deno.FsFile | undefined {
  if (Deno.build.os !== "linux") return undefined;
  try {
    const path = `/proc/${pid}/fd/0`;
    return Deno.readLinkSync(path).startsWith("pipe:") ? Deno.openSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Whether a process has been killed and has yet to die. If it sleeps on a pipe, it still takes
 * what is written there. A look costs as much as an empty job, so a busy host skips most.
 */
export function isSeenDying(pid: number): boolean {
  const now = performance.now();
  if (now < nextLookAt) return false;
  const unspent = now - LOOKS_IN_A_BURST * MILLISECONDS_PER_LOOK;
  nextLookAt = Math.max(nextLookAt, unspent) + MILLISECONDS_PER_LOOK;
  try {
    const stat = Deno.readTextFileSync(`/proc/${pid}/stat`);
    const pending = stat.slice(stat.lastIndexOf(")") + 2).split(" ")[PENDING_FIELD];
    return (Number(pending) & SIGKILL_BIT) !== 0;
  } catch {
    return false;
  }
}
