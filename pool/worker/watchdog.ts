const LOOK_MILLISECONDS = 250;

// A thread of its own still runs while a handler is in a busy loop. Its source is text, so that
// it needs no file in a bundle or a compiled binary, and no permission to read one.
const source = (parentPid: number, hostPid: number) => `
  const hostIsGone = () => {
    try {
      process.kill(${hostPid}, 0);
    } catch (error) {
      return error.code === "ESRCH";
    }
  };
  setInterval(() => {
    if (Deno.ppid === ${parentPid} && !hostIsGone()) return;
    try {
      Deno.kill(-Deno.pid, "SIGKILL");
    } catch {
      Deno.kill(Deno.pid, "SIGKILL");
    }
  }, ${LOOK_MILLISECONDS});
`;

/** Kills this process, and its children, once its parent or its host is gone. */
export function startWatchdog(hostPid = Deno.ppid): void {
  const url = `data:text/javascript,${encodeURIComponent(source(Deno.ppid, hostPid))}`;
  new Worker(url, { type: "module", name: "watchdog" });
}

/** The same end, for a worker that has seen its relay close. */
export function dieWithChildren(): never {
  try {
    Deno.kill(-Deno.pid, "SIGKILL");
  } catch {
    // It leads no group, or may not signal one.
  }
  Deno.exit(1);
}
