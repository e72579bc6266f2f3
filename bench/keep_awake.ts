/**
 * Keeps every core out of its sleep states, with loops that run only when nothing else wants to.
 * On a virtual machine, waking a core costs more than a call does, and varies tenfold.
 */
export function keepAwake(): AsyncDisposable {
  const stack = new AsyncDisposableStack();
  const args = ["--idle", "0", "sh", "-c", `while kill -0 ${Deno.pid}; do :; done`];
  try {
    for (let core = 0; core < navigator.hardwareConcurrency; core++) {
      stack.use(new Deno.Command("chrt", { args, stdin: "null", stderr: "null" }).spawn());
    }
  } catch {
    console.log("chrt is not on the PATH, so idle cores will sleep.");
  }
  return stack;
}
