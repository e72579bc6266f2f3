import { after, type Timer } from "../../transport/timers.ts";
import type { CrewSettings } from "../driver/driver.ts";
import { cancellation, type PoolJob, type Tally } from "../job/job.ts";
import { JobQueue } from "../job/job_queue.ts";
import { PoolError } from "../job/pool_error.ts";
import { SocketRelay } from "../relay/socket_relay.ts";
import { Crew, type CrewOwner } from "./crew.ts";
import type { PoolEvent, PoolStats } from "./events.ts";
import type { SupervisedWorker } from "./supervised_worker.ts";

function closedError(): PoolError {
  return new PoolError("closed", "unavailable", "The pool is closed");
}

/** Gives jobs to the current crew, and sees crews in and out. */
export class Scheduler implements CrewOwner, Tally {
  /** The crew that gets jobs. It is there once the first `replaceCrew` has succeeded. */
  crew!: Crew;
  completed = 0;
  failed = 0;
  readonly listeners = new Set<(event: PoolEvent) => void>();
  /** The current crew, one that is starting, and those that drain. */
  readonly #crews = new Set<Crew>();
  readonly #queue = new JobQueue((job) => this.#expire(job));
  readonly #waiters = new Set<() => void>();
  readonly #closed = Promise.withResolvers<void>();
  readonly #graceTimers: Timer[] = [];
  #state: "open" | "closing" | "closed" = "open";
  #refused = 0;
  #workerErrors = 0;
  #dispatching = false;

  get workers(): SupervisedWorker[] {
    return [...this.#crews].flatMap((crew) => crew.workers).filter((it) => it.state !== "gone");
  }

  get stats(): PoolStats {
    return {
      workers: this.crew.workers.filter((worker) => worker.state === "ready").length,
      running: this.#running(),
      queued: this.#queue.size,
      free: this.#free(),
      waitTime: this.#queue.waitTime,
      totalWaitTime: this.#queue.totalWaitTime,
      completed: this.completed,
      failed: this.failed,
      refused: this.#refused,
      workerErrors: this.#workerErrors,
    };
  }

  checkOpen(): void {
    if (this.#state !== "open") throw closedError();
  }

  submit(job: PoolJob): void {
    if (job.ended) return;
    if (this.#state !== "open") return job.fail(closedError());
    const worker = this.#queue.size === 0 ? this.crew.pick() : undefined;
    if (worker) return worker.run(job);
    const { maxQueueSize, freshWorkers } = this.crew.settings;
    if (this.#queue.size - (freshWorkers ? this.crew.room : 0) >= maxQueueSize) {
      return this.#refuse(job, `The pool is overloaded: ${maxQueueSize} jobs wait for a worker`);
    }
    this.#enqueue(job);
  }

  whenFree(signal: AbortSignal | undefined): Promise<number> {
    return new Promise((resolve, reject) => {
      const check = () => {
        if (signal?.aborted) reject(cancellation(signal.reason));
        else if (this.#state !== "open") reject(closedError());
        else if (this.#free() > 0) resolve(this.#free());
        else return;
        this.#waiters.delete(check);
        signal?.removeEventListener("abort", check);
      };
      this.#waiters.add(check);
      signal?.addEventListener("abort", check);
      check();
    });
  }

  /**
   * Starts a crew, switches to it, and lets the old one drain. If it fails, `approve` throws or
   * `signal` fires, nothing changes.
   */
  async replaceCrew(
    settings: CrewSettings,
    signal: AbortSignal | undefined,
    approve?: (crew: Crew) => void,
  ): Promise<void> {
    const { relay: address = "pipes" } = settings;
    const relay = address === "pipes" ? undefined : await SocketRelay.acquire(address);
    const crew = new Crew(settings, relay, this);
    this.#crews.add(crew);
    const check = () => {
      if (signal?.aborted) throw cancellation(signal.reason);
      this.checkOpen();
    };
    const giveUp = () => crew.disband("reset", 0);
    signal?.addEventListener("abort", giveUp);
    try {
      check();
      // Fresh workers wait for their jobs, but one TypeScript worker has to say what it serves.
      await crew.hire(settings.freshWorkers ? +(settings.protocol === "ferry") : crew.size);
      check();
      approve?.(crew);
    } catch (error) {
      await this.#dismiss(crew, "reset", 0);
      check();
      throw error;
    } finally {
      signal?.removeEventListener("abort", giveUp);
    }
    const old: Crew | undefined = this.crew;
    this.crew = crew;
    crew.serve();
    if (old) this.#dismiss(old, "reset", settings.drainTimeout);
    this.#queue.setTimeout(settings.allocateTimeout);
    this.hasRoom();
  }

  /** Refuses new jobs, and gives the others `grace`. A later call can shorten that. */
  close(grace: number): Promise<void> {
    if (this.#state === "open") {
      this.#state = "closing";
      this.emit({ type: "close" });
    }
    if (this.#state === "closing") this.#graceTimers.push(after(grace, () => this.#shutDown()));
    this.hasRoom();
    return this.#closed.promise;
  }

  emit(event: PoolEvent): void {
    if (event.type === "worker_error") this.#workerErrors++;
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (error) {
        // As with an `EventTarget`: the fault is reported, and the pool's own step is completed.
        queueMicrotask(() => reportError(error));
      }
    }
  }

  stateChanged(worker: SupervisedWorker): void {
    if (!this.crew) return;
    this.hasRoom();
    this.crew.review(worker);
  }

  hasRoom(): void {
    if (this.#dispatching) return;
    this.#dispatching = true;
    for (let worker; this.#queue.size > 0 && (worker = this.crew.pick());) {
      worker.run(this.#queue.shift()!);
    }
    this.#dispatching = false;
    if (this.#waiters.size > 0) { for (const check of this.#waiters) check(); }
    if (this.#state === "closing" && this.#queue.size + this.#running() === 0) this.#shutDown();
  }

  requeue(job: PoolJob): void {
    if (job.ended) return;
    if (this.#state === "closed") return job.fail(closedError());
    job.handBacks++;
    this.#enqueue(job);
  }

  demand(): number {
    return this.#queue.size;
  }

  failNextJob(error: PoolError): void {
    this.#queue.shift()?.fail(error);
    this.hasRoom();
  }

  #enqueue(job: PoolJob): void {
    this.#queue.add(job);
    job.onCancel = () => {
      this.#queue.remove(job);
      this.hasRoom();
    };
    if (this.crew.settings.freshWorkers) this.crew.fill();
  }

  #running(): number {
    return this.workers.reduce((count, worker) => count + worker.running.size, 0);
  }

  #free(): number {
    return this.#state === "open" ? Math.max(0, this.crew.room - this.#queue.size) : 0;
  }

  #expire(job: PoolJob): void {
    const { settings, startError } = this.crew;
    const cause = startError ? `. ${startError.summary}` : "";
    const summary = `No worker was free within ${settings.allocateTimeout} ms${cause}`;
    this.#refuse(job, summary, startError?.stderr);
    this.hasRoom();
  }

  #refuse(job: PoolJob, summary: string, stderr?: string): void {
    this.#refused++;
    job.fail(new PoolError("overload", "resource_exhausted", summary, { stderr }));
  }

  async #dismiss(crew: Crew, reason: "reset" | "close", limit: number): Promise<void> {
    await crew.disband(reason, limit);
    this.#crews.delete(crew);
  }

  #shutDown(): void {
    this.#state = "closed";
    this.#graceTimers.forEach((timer) => clearTimeout(timer));
    this.#queue.stopTimer();
    while (this.#queue.size > 0) this.#queue.shift()!.fail(closedError());
    for (const worker of this.workers) {
      if (worker.running.size > 0) worker.kill("was killed in mid-job because the pool closed");
    }
    const dismissals = [...this.#crews].map((crew) => this.#dismiss(crew, "close", Infinity));
    Promise.all(dismissals).then(() => this.#closed.resolve());
  }
}
