import { messageOf } from "../../../base/rpc_error.ts";
import { WorkerProcess } from "../../../pool/process/worker_process.ts";
import type { Logger } from "../../container/logger.ts";
import type { ProgramSettings } from "./service_section.ts";

/** One process of a program: logged, limited in time, and if asked started again after it ends. */
export class KeptProcess {
  readonly command: readonly string[];
  /** Of its latest run. */
  pid = 0;
  created = 0;
  readonly #settings: ProgramSettings;
  readonly #log: Logger;
  #process: WorkerProcess | undefined;
  /** While it runs, its `exec_timeout`; between runs, its next start. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isStopping = false;

  /** Throws if the command cannot be run. */
  constructor(readonly name: string, settings: ProgramSettings, log: Logger) {
    const { command } = settings;
    this.command = typeof command === "string" ? command.split(/\s+/) : command;
    this.#settings = settings;
    this.#log = log;
    this.#run();
  }

  get isRunning(): boolean {
    return this.#process !== undefined;
  }

  /** Sends SIGINT, and kills it after its `timeout_stop_sec` or `grace`, whichever is less. */
  async stop(grace = Infinity): Promise<void> {
    this.#isStopping = true;
    clearTimeout(this.#timer);
    const process = this.#process;
    if (process === undefined) return;
    const patience = Math.min(grace, this.#settings.timeout_stop_sec * 1000);
    this.#timer = setTimeout(() => process.kill(), patience);
    process.interrupt();
    await process.exited;
  }

  #run(): void {
    const { env, exec_timeout } = this.#settings;
    const fields = { service: this.name };
    const process = this.#process = new WorkerProcess({
      command: this.command,
      cwd: undefined,
      env,
      onPipes: false,
      output: {
        line: (text) => this.#log.info(text),
        dropped: (bytes) => this.#log.warn(`${bytes} bytes of output were dropped`, fields),
      },
    });
    this.pid = process.pid;
    this.created = Date.now();
    if (exec_timeout > 0) this.#timer = setTimeout(() => process.kill(), exec_timeout);
    process.exited.then((how) => {
      this.#process = undefined;
      clearTimeout(this.#timer);
      if (this.#isStopping) return;
      this.#log[how.endsWith("code 0") ? "debug" : "error"](`Process ${this.pid} ${how}`, fields);
      this.#runLater();
    });
  }

  #runLater(): void {
    if (!this.#settings.remain_after_exit) return;
    this.#timer = setTimeout(() => {
      try {
        this.#run();
      } catch (error) {
        this.#log.error(messageOf(error), { service: this.name });
        this.#runLater();
      }
    }, this.#settings.restart_sec * 1000);
  }
}
