import { fileURLToPath } from "node:url";

export const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Starts a program with piped output and no colour. */
function spawnProgram(program, args, { env, ...options } = {}) {
  return new Deno.Command(program, {
    args,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    env: { NO_COLOR: "1", ...env },
    ...options,
  }).spawn();
}

export const spawnDeno = (args, options?) => spawnProgram(Deno.execPath(), args, options);

/** Runs a program to its end, with `input` on its standard input. */
export async function runProgram(program, args, { input, ...options } = {}) {
  const stdin = input === undefined ? "null" : "piped";
  const child = spawnProgram(program, args, { stdin, ...options });
  const [{ code, stdout, stderr }] = await Promise.all([
    child.output(),
    input !== undefined && new Blob([input]).stream().pipeTo(child.stdin),
  ]);
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

export const runDeno = (args, options?) => runProgram(Deno.execPath(), args, options);

const FERRY = ["run", "-A", "-q", projectPath("cli/main.ts")];

export const ferry = (args, options?) => runDeno([...FERRY, ...args], options);

export const ferryServe = (args, options?) =>
  servingBy(Deno.execPath(), [...FERRY, "serve", ...args], options);

/** Runs a command until it listens. `stop` signals it, and gives its exit code and log. */
export async function servingBy(program, args, options?) {
  const child = spawnProgram(program, args, { stdout: "null", ...options });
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
