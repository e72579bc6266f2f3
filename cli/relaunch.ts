// Starts the command again under other flags of `deno`, since a process has one configuration.
const C_LIBRARY = Deno.build.os === "darwin" ? "libSystem.B.dylib" : "libc.so.6";

/** The flags that `deno` itself was given. Only Linux tells; elsewhere, those of `deno install`. */
export function denoFlags(): string[] {
  try {
    const words = Deno.readTextFileSync("/proc/self/cmdline").split("\0").slice(1, -1);
    const flags = words.slice(words[0] === "run" ? 1 : 0, -Deno.args.length - 1);
    if (flags[0].startsWith("-")) return flags;
  } catch {
    // See above.
  }
  return ["--allow-all"];
}

/** Becomes `deno` with `args`. The pid, the streams, the signals and the exit code stay its own. */
export async function relaunch(args: string[]): Promise<never> {
  const program = Deno.execPath();
  if (Deno.build.os !== "windows") replaceProcess([program, ...args]);
  return Deno.exit(await runAsChild(program, args));
}

/** Returns only if it has failed. */
function replaceProcess(words: string[]): void {
  try {
    const library = Deno.dlopen(C_LIBRARY, {
      execv: { parameters: ["buffer", "buffer"], result: "i32" },
    });
    const texts = words.map((word) => new TextEncoder().encode(`${word}\0`));
    const addresses = texts.map((text) => Deno.UnsafePointer.value(Deno.UnsafePointer.of(text)));
    library.symbols.execv(texts[0], BigUint64Array.from([...addresses, 0n]));
    // The texts must not be collected before the call.
    texts.length = 0;
  } catch {
    // There is no such library.
  }
}

/** The stand-in where a process cannot be replaced. */
async function runAsChild(program: string, args: string[]): Promise<number> {
  const isWindows = Deno.build.os === "windows";
  // A terminal's Ctrl-C must reach the child once: Windows sends it, and elsewhere this does.
  const streams = { stdin: "inherit", stdout: "inherit", stderr: "inherit" } as const;
  const child = new Deno.Command(program, { args, ...streams, detached: !isWindows }).spawn();
  const signals: Deno.Signal[] = isWindows
    ? ["SIGINT"]
    : ["SIGINT", "SIGTERM", "SIGQUIT", "SIGHUP", "SIGUSR2"];
  for (const signal of signals) {
    Deno.addSignalListener(signal, () => isWindows || child.kill(signal));
  }
  return (await child.status).code;
}
