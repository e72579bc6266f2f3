import { isDeepStrictEqual } from "node:util";
import { quote } from "../../../base/printable.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { ServiceContext } from "../../container/service.ts";
import { KeptProcess } from "./kept_process.ts";
import type { ProgramSettings } from "./service_section.ts";

const MAX_PROCESSES = 1000;

interface Program {
  readonly settings: ProgramSettings;
  readonly processes: KeptProcess[];
}

/** The programs that run beside the workers, by name. Changes take turns. */
export class Programs {
  readonly #context: ServiceContext;
  readonly #programs = new Map<string, Program>();
  /** What the file asks for, or why it cannot be had. */
  #configured: ReadonlyMap<string, ProgramSettings | string> = new Map();
  #turn: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(context: ServiceContext) {
    this.#context = context;
  }

  names(): string[] {
    return [...this.#programs.keys()];
  }

  processesOf(name: string): readonly KeptProcess[] {
    return this.#find(name).processes;
  }

  create(name: string, settings: ProgramSettings): Promise<void> {
    return this.#inTurn(() => this.#start(name, settings));
  }

  terminate(name: string): Promise<void> {
    return this.#inTurn(() => this.#stop(name));
  }

  restart(name: string): Promise<void> {
    return this.#inTurn(async () => {
      const { settings, processes } = this.#find(name);
      await stopAll(processes);
      // If it cannot start it stays listed, so that a later restart can try again.
      this.#programs.set(name, { settings, processes: await this.#spawn(name, settings) });
    });
  }

  /** Follows the file. What is unchanged, and what was made over the bus, goes on running. */
  configure(next: ReadonlyMap<string, ProgramSettings | string>): Promise<void> {
    return this.#inTurn(async () => {
      for (const [name, settings] of next) {
        if (typeof settings === "string" && this.#programs.has(name)) throw new Error(settings);
      }
      for (const [name, settings] of this.#configured) {
        const isStale = !isDeepStrictEqual(settings, next.get(name));
        if (isStale && this.#programs.has(name)) await this.#stop(name);
      }
      this.#configured = next;
      for (const [name, settings] of next) {
        if (typeof settings === "string" || this.#programs.has(name)) continue;
        await this.#start(name, settings).catch((error) =>
          this.#context.log.error(`The service ${quote(name)} is not run: ${messageOf(error)}`)
        );
      }
    });
  }

  async close(grace: number): Promise<void> {
    this.#isClosed = true;
    await this.#turn;
    await stopAll(this.#all(), grace);
  }

  #all(): KeptProcess[] {
    return [...this.#programs.values()].flatMap(({ processes }) => processes);
  }

  #find(name: string): Program {
    const program = this.#programs.get(name);
    if (program !== undefined) return program;
    const reason = this.#configured.get(name);
    if (typeof reason === "string") throw new RpcError("failed_precondition", reason);
    throw new RpcError("not_found", `The service ${quote(name)} doesn't exist`);
  }

  async #start(name: string, settings: ProgramSettings): Promise<void> {
    if (this.#programs.has(name)) {
      throw new RpcError("already_exists", `The service ${quote(name)} already exists`);
    }
    if (this.#all().length + settings.process_num > MAX_PROCESSES) {
      throw new RpcError("resource_exhausted", `Services have at most ${MAX_PROCESSES} processes`);
    }
    this.#programs.set(name, { settings, processes: await this.#spawn(name, settings) });
  }

  async #stop(name: string): Promise<void> {
    await stopAll(this.#find(name).processes);
    this.#programs.delete(name);
  }

  /** All of its processes, or none. */
  async #spawn(name: string, settings: ProgramSettings): Promise<KeptProcess[]> {
    const log = this.#context.channel(settings.service_name_in_log ? `service.${name}` : "service");
    const processes: KeptProcess[] = [];
    try {
      while (processes.length < settings.process_num) {
        processes.push(new KeptProcess(name, settings, log));
      }
      return processes;
    } catch (cause) {
      await stopAll(processes);
      throw new RpcError("failed_precondition", messageOf(cause), { cause });
    }
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const result = this.#turn.then(() => {
      if (this.#isClosed) throw new RpcError("unavailable", "The services are stopping");
      return work();
    });
    this.#turn = result.catch(() => {});
    return result;
  }
}

function stopAll(processes: readonly KeptProcess[], grace?: number): Promise<unknown> {
  return Promise.all(processes.map((process) => process.stop(grace)));
}
