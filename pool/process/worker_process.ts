import { attempt } from "../../base/attempt.ts";
import { quote } from "../../base/printable.ts";
import { messageOf } from "../../base/rpc_error.ts";
import { settlesWithin } from "../../transport/timers.ts";
import { PoolError } from "../job/pool_error.ts";
import { PipeChannel } from "../relay/pipe_channel.ts";
import { type OutputListener, OutputLog } from "./output_log.ts";
import { type Child, spawnOnWindows } from "./windows_child.ts";

/** Only a process that has left the worker's group can keep a pipe open for this long. */
export const PIPE_END_MILLISECONDS = 1000;

const IS_WINDOWS = Deno.build.os === "windows";

/** Deno leaves its children alive when it exits, so these are killed then. */
const alive = new Set<WorkerProcess>();
const killAll = (): void => alive.forEach((process) => process.kill());

interface SpawnOptions {
  readonly command: readonly string[];
  readonly cwd: string | undefined;
  readonly env: Readonly<Record<string, string>>;
  /** The relay is standard input and output. Otherwise standard output is log text too. */
  readonly onPipes: boolean;
  readonly output: OutputListener;
}

/** A child process, with everything that it starts. */
export class WorkerProcess {
  readonly pid: number;
  readonly pipes: PipeChannel | undefined;
  readonly log: OutputLog;
  /** Says how the process ended, such as `exited with code 1`, once its log is read. */
  readonly exited: Promise<string>;
  readonly #child: Child;

  /** Throws a `PoolError` if the command cannot be run. */
  constructor(options: SpawnOptions) {
    const child = this.#child = spawn(options);
    this.pid = child.pid;
    this.pipes = options.onPipes ? new PipeChannel(child) : undefined;
    const text = options.onPipes ? [child.stderr] : [child.stderr, child.stdout];
    this.log = new OutputLog(text, options.output);
    if (alive.add(this).size === 1) addEventListener("unload", killAll);
    this.exited = this.#waitForExit();
  }

  /** Asks the process to end, as Ctrl-C would. Windows has no such request, so there it is killed. */
  interrupt(): void {
    if (IS_WINDOWS) this.kill();
    else attempt(() => this.#child.kill("SIGINT"));
  }

  /** Kills the process and its descendants. */
  kill(): void {
    if (!alive.has(this)) return;
    attempt(() => {
      if (!IS_WINDOWS) return Deno.kill(-this.pid, "SIGKILL");
      new Deno.Command("taskkill", { args: ["/pid", String(this.pid), "/t", "/f"] }).outputSync();
    });
    // Signalling a group takes the permission to run any program.
    attempt(() => this.#child.kill("SIGKILL"));
  }

  async #waitForExit(): Promise<string> {
    const { code, signal } = await this.#child.status;
    // A group outlives its leader. Windows finds children through their parent, which is gone.
    if (!IS_WINDOWS) this.kill();
    alive.delete(this);
    if (alive.size === 0) removeEventListener("unload", killAll);
    await settlesWithin(this.log.ended, PIPE_END_MILLISECONDS);
    await this.log.close();
    return signal ? `was killed by ${signal}` : `exited with code ${code}`;
  }
}

function spawn({ command: [program, ...args], cwd, env, onPipes }: SpawnOptions): Child {
  try {
    const options: Deno.CommandOptions = {
      args,
      cwd,
      env,
      stdin: onPipes ? "piped" : "null",
      stdout: "piped",
      stderr: "piped",
      // A group of its own can be killed whole, and does not get the terminal's Ctrl-C.
      detached: !IS_WINDOWS,
    };
    const child = IS_WINDOWS ? spawnOnWindows(program, options) : undefined;
    return child ?? new Deno.Command(program, options).spawn();
  } catch (error) {
    const message = `Cannot run the worker command ${quote(program)}: ${messageOf(error)}`;
    throw new PoolError("worker", "unavailable", message);
  }
}
