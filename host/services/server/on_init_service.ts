// The `server` section: how workers are started, and the command that runs before them.
import { quote } from "../../../base/printable.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import type { OnInitConfig } from "../../config/host_config.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import type { Logger } from "../../container/logger.ts";
import { SERVER_KEYS } from "./keys.ts";

const MAX_LINE_LENGTH = 16 * 1024;
/** How long output is still read after the exit: a daemon that it started may hold the pipes. */
const LINGER_MILLISECONDS = 200;

/** Runs `server.on_init` once, before any worker starts. */
export const onInitService: BuiltIn<OnInitConfig> = {
  name: "on_init",
  keys: SERVER_KEYS,
  configure: (_, { server: { on_init, env } }) =>
    on_init && { ...on_init, env: { ...env, ...on_init.env } },
  async start(settings, context) {
    const log = context.channel("server");
    try {
      await run(settings, log, context.signal);
    } catch (error) {
      if (settings.exit_on_error || context.signal.aborted) throw error;
      log.error(`server.on_init: ${messageOf(error)}`);
    }
    // With no reload method, a changed variable would run the command again.
    return { reload() {} };
  },
};

async function run(settings: OnInitConfig, log: Logger, signal: AbortSignal): Promise<void> {
  const { command, env, exec_timeout } = settings;
  const [program, ...args] = typeof command === "string" ? command.split(/\s+/) : command;
  const child = new Deno.Command(program, {
    args,
    env,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const readers = [child.stdout.getReader(), child.stderr.getReader()];
  const output = Promise.all(readers.map((reader) => logLines(reader, log)));

  let killedFor: string | undefined;
  const kill = (reason: string) => {
    killedFor = reason;
    try {
      child.kill("SIGKILL");
    } catch {
      // It has just ended.
    }
  };
  const onAbort = () => kill("as the host stopped");
  const deadline = setTimeout(kill, exec_timeout, `after its exec_timeout of ${exec_timeout} ms`);
  signal.addEventListener("abort", onAbort);
  const status = await child.status;
  signal.removeEventListener("abort", onAbort);
  clearTimeout(deadline);

  const linger = setTimeout(() => readers.forEach((one) => one.cancel()), LINGER_MILLISECONDS);
  await output;
  clearTimeout(linger);
  if (status.success) return;
  const end = killedFor ? `was killed ${killedFor}` : `exited with ${status.signal ?? status.code}`;
  throw new Error(`${quote([program, ...args].join(" "))} ${end}`);
}

async function logLines(reader: ReadableStreamDefaultReader<Uint8Array>, log: Logger) {
  const decoder = new TextDecoder();
  let rest = "";
  for (let done = false; !done;) {
    const chunk = await reader.read();
    done = chunk.done;
    const lines = (rest + decoder.decode(chunk.value, { stream: !done })).split(/\r?\n/);
    rest = done || lines.at(-1)!.length > MAX_LINE_LENGTH ? "" : lines.pop()!;
    for (const line of lines) if (line !== "") log.info(line);
  }
}
