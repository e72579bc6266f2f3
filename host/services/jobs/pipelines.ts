import { Merge } from "../../../addons/queue/merge.ts";
import { printable, quote } from "../../../base/printable.ts";
import { RpcError } from "../../../base/rpc_error.ts";
import type { PipelineState } from "../../container/built_in.ts";
import type { Logger } from "../../container/logger.ts";
import { type PipelineSettings, whyUnserved } from "./drivers.ts";
import type { JobsSettings } from "./jobs_section.ts";
import { Pipeline, type PipelineJob } from "./pipeline.ts";

const MAX_PIPELINES = 10_000;

/** The pipelines of a host, by name. Errors hold RoadRunner's words, which programs look for. */
export class Pipelines {
  /** The jobs of all that run, by priority. */
  readonly jobs = new Merge<PipelineJob>();
  readonly #settings: JobsSettings;
  readonly #log: Logger;
  readonly #served = new Map<string, Pipeline>();
  /** Those of the file that Ferry cannot serve, each with the reason. */
  readonly #unserved = new Map<string, string>();
  #isClosed = false;

  constructor(settings: JobsSettings, log: Logger) {
    this.#settings = settings;
    this.#log = log;
  }

  /** Opens those of the file. One that fails is logged, and holds up no other. */
  async start(): Promise<void> {
    await Promise.all(this.#settings.pipelines.map(async (settings) => {
      const why = whyUnserved(settings, this.#settings.drivers);
      if (why !== undefined) return void this.#unserved.set(settings.name, why);
      const pipeline = this.#add(settings);
      await pipeline.open().catch((error) => pipeline.report(error));
    }));
  }

  served(): Pipeline[] {
    return [...this.#served.values()];
  }

  names(): string[] {
    return [...this.#served.keys(), ...this.#unserved.keys()];
  }

  get(name: string): Pipeline {
    const pipeline = this.#served.get(name);
    if (pipeline !== undefined) return pipeline;
    const why = this.#unserved.get(name);
    if (why !== undefined) throw notServed(name, why);
    throw new RpcError("not_found", `no such pipeline, requested: ${printable(name)}`);
  }

  async declare(settings: PipelineSettings): Promise<void> {
    const { name } = settings;
    const why = whyUnserved(settings, this.#settings.drivers);
    if (why !== undefined) throw notServed(name, why);
    if (this.#served.has(name) || this.#unserved.has(name)) {
      throw new RpcError("already_exists", `pipeline already exists, name: ${printable(name)}`);
    }
    if (this.#isClosed) throw new RpcError("unavailable", "The jobs service is stopping");
    if (this.#served.size >= MAX_PIPELINES) {
      throw new RpcError("resource_exhausted", `A host has at most ${MAX_PIPELINES} pipelines`);
    }
    const pipeline = this.#add(settings);
    try {
      await pipeline.open();
    } catch (error) {
      if (this.#served.get(name) === pipeline) await this.destroy(name);
      throw error;
    }
  }

  async destroy(name: string): Promise<void> {
    if (this.#unserved.delete(name)) return;
    const pipeline = this.get(name);
    this.#served.delete(name);
    await pipeline.close();
  }

  states(): Promise<PipelineState[]> {
    return Promise.all(this.served().map((pipeline) => pipeline.state()));
  }

  problem(): string | undefined {
    return this.served().map((pipeline) => pipeline.problem()).find(Boolean);
  }

  /** Lets other hosts have the jobs that were taken ahead. */
  async pauseAll(): Promise<void> {
    await Promise.all(this.served().filter((one) => one.isRunning).map((one) => one.pause()));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(
      this.served().map((one) => this.destroy(one.name).catch((error) => one.report(error))),
    );
  }

  #add(settings: PipelineSettings): Pipeline {
    const pipeline = new Pipeline(settings, this.#settings.drivers, this.jobs, this.#log);
    this.#served.set(settings.name, pipeline);
    if (this.#settings.consume.includes(settings.name)) pipeline.resume();
    return pipeline;
  }
}

function notServed(name: string, why: string): RpcError {
  return new RpcError("failed_precondition", `Pipeline ${quote(name)} is not served: ${why}`);
}
