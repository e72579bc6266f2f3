import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../../base/rpc_error.ts";
import type { Pool } from "../../pool/mod.ts";
import type { HostedService as Service, RunningBuiltIn } from "./built_in.ts";
import type { RunningService, ServiceContext } from "./service.ts";

/** What a container needs from its host. */
interface ContainerHooks {
  contextOf(service: Service): ServiceContext;
  /** Milliseconds that a stopping service gets. */
  grace(): number;
  /** If this throws, the service is stopped again. */
  onStarted(name: string, running: RunningService): void;
  onStopped(name: string): void;
}

/** Keeps the running services in step with their settings. Its calls must not overlap. */
export class Container {
  readonly #hooks: ContainerHooks;
  readonly #running = new Map<string, { settings: unknown; running: RunningService }>();

  constructor(hooks: ContainerHooks) {
    this.#hooks = hooks;
  }

  running(name: string): RunningService | undefined {
    return this.#running.get(name)?.running;
  }

  pools(): Map<string, Pool> {
    const pools = new Map<string, Pool>();
    for (const [name, { running: { pool } }] of this.#running) if (pool) pools.set(name, pool);
    return pools;
  }

  /** A service that cannot say how it is counts as unwell. */
  problems(): Map<string, string> {
    const problems = new Map<string, string>();
    for (const [name, { running }] of this.#running) {
      try {
        const problem = running.problem?.();
        if (problem) problems.set(name, problem);
      } catch (error) {
        problems.set(name, messageOf(error));
      }
    }
    return problems;
  }

  /**
   * Starts or reloads each service in order, then stops those that have no settings any more.
   * All or nothing: after a failure, what was done is undone in reverse.
   */
  async apply(
    services: readonly Service[],
    settingsOf: (service: Service) => unknown,
  ): Promise<void> {
    const undo: { service: Service; settings: unknown }[] = [];
    const unwanted: Service[] = [];
    try {
      for (const service of services) {
        const settings = settingsOf(service);
        const before = this.#running.get(service.name);
        if (settings === undefined) {
          unwanted.push(service);
          continue;
        }
        try {
          await this.#move(service, settings);
        } finally {
          const hasChanged = this.#running.get(service.name) !== before;
          if (hasChanged) undo.unshift({ service, settings: before?.settings });
        }
      }
    } catch (error) {
      for (const { service, settings } of undo) {
        const { signal, fail } = this.#hooks.contextOf(service);
        // A host that is stopping has no use for the old settings, and stops every service next.
        if (signal.aborted) break;
        await this.#move(service, settings).catch((error) => signal.aborted || fail(error));
      }
      throw error;
    }
    await this.stop(unwanted);
  }

  /** Stops services in reverse order. One that fails to stop is logged, and the rest go on. */
  async stop(services: readonly Service[]): Promise<void> {
    for (const service of services.toReversed()) await this.#move(service, undefined);
  }

  async #move(service: Service, settings: unknown): Promise<void> {
    const current = this.#running.get(service.name);
    if (current !== undefined && settings !== undefined) {
      if (current.running.reload !== undefined) {
        await blaming(service, "reload", () => current.running.reload!(settings));
        this.#running.set(service.name, { ...current, settings });
        return;
      }
      const hasStarted = (current.running as RunningBuiltIn).whyNotStarted === undefined;
      if (hasStarted && isDeepStrictEqual(current.settings, settings)) return;
    }
    if (current !== undefined) await this.#stop(service, current.running);
    if (settings !== undefined) await this.#start(service, settings);
  }

  async #start(service: Service, settings: unknown): Promise<void> {
    const context = this.#hooks.contextOf(service);
    context.signal.throwIfAborted();
    await blaming(service, "start", async () => {
      const running = await service.start(settings, context) ?? {};
      this.#running.set(service.name, { settings, running });
      try {
        this.#hooks.onStarted(service.name, running);
      } catch (error) {
        await this.#stop(service, running);
        throw error;
      }
    });
  }

  /** It stays listed while it drains, because its workers may still call the control bus. */
  async #stop(service: Service, running: RunningService): Promise<void> {
    try {
      await running.stop?.(this.#hooks.grace());
    } catch (error) {
      this.#hooks.contextOf(service).log.error(`Cannot stop cleanly: ${messageOf(error)}`);
    }
    this.#running.delete(service.name);
    this.#hooks.onStopped(service.name);
  }
}

async function blaming(service: Service, verb: string, work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (cause) {
    throw new Error(`Cannot ${verb} ${service.name}: ${messageOf(cause)}`, { cause });
  }
}
