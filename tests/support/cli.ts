import { fileURLToPath } from "node:url";

export const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Starts `deno` with piped output and no colour. */
export function spawnDeno(args, { env, ...options } = {}) {
  return new Deno.Command(Deno.execPath(), {
    args,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    env: { NO_COLOR: "1", ...env },
    ...options,
  }).spawn();
}

/** Runs `deno` to its end, with `input` on its standard input. */
export async function runDeno(args, { input, ...options } = {}) {
  const child = spawnDeno(args, { stdin: input === undefined ? "null" : "piped", ...options });
  const [{ code, stdout, stderr }] = await Promise.all([
    child.output(),
    input !== undefined && new Blob([input]).stream().pipeTo(child.stdin),
  ]);
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

const FERRY = ["run", "-A", "-q", projectPath("cli/main.ts")];

export const ferry = (args, options?) => runDeno([...FERRY, ...args], options);

/** Runs `ferry serve` until it listens. `stop` signals it, and gives its exit code and log. */
export async function ferryServe(args, options?) {
  const child = spawnDeno([...FERRY, "serve", ...args], { stdout: "null", ...options });
  const listening = Promise.withResolvers();
  let log = "";
  const logged = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
      const address = /listening on (\S+)\n/.exec(log += text)?.[1];
      if (address) listening.resolve(address);
    }
    listening.reject(new Error(`ferry serve ended early:\n${log}`));
  })();
  let stopped;
  const stop = (signal = "SIGTERM") =>
    stopped ??= (async () => {
      child.kill(signal);
      const [{ code }] = await Promise.all([child.status, logged]);
      return { code, log };
    })();
  const address = await listening.promise.catch(async (error) => {
    await child.status;
    throw error;
  });
  return { address, pid: child.pid, log: () => log, stop, [Symbol.asyncDispose]: () => stop() };
}
