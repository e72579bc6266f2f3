import { setTimeout as pause } from "node:timers/promises";
import { type Command, parseFlags } from "../command.ts";
import { expectNoWords, FLAGS, FLAGS_HELP, pidFile } from "./flags.ts";

const FORCE_AFTER_MILLISECONDS = 1000;

export const stop: Command = {
  help: `Usage: rr stop [OPTIONS]\n\nStops the server that \`rr serve -p\` runs.\n\n${FLAGS_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, FLAGS);
    expectNoWords(words);
    const path = pidFile(flags);
    const text = await Deno.readTextFile(path).catch((cause) => {
      if (!(cause instanceof Deno.errors.NotFound)) throw cause;
      throw new Error(`There is no ${path}. Start the server with: rr serve -p`, { cause });
    });
    // Zero and below would name whole groups of processes.
    if (!/^[1-9]\d{0,8}$/.test(text.trim())) throw new Error(`${path} holds no process id`);
    const pid = Number(text);
    if (!terminate(pid)) throw new Error(`The process ${pid}, which ${path} names, is not running`);
    if (!flags.silent) console.log(`stopping the process ${pid}`);
    if (flags.force) await pause(FORCE_AFTER_MILLISECONDS).then(() => terminate(pid));
  },
};

function terminate(pid: number): boolean {
  try {
    Deno.kill(pid, "SIGTERM");
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}
