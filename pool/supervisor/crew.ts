import { messageOf } from "../../base/rpc_error.ts";
import { after, type Timer } from "../../transport/timers.ts";
import type { MethodDescription } from "../control/messages.ts";
import type { CrewSettings } from "../driver/driver.ts";
import { PoolError } from "../job/pool_error.ts";
import { residentMemory } from "../process/memory.ts";
import type { SocketRelay } from "../relay/socket_relay.ts";
import type { RetireReason } from "./events.ts";
import { SupervisedWorker, type WorkerOwner } from "./supervised_worker.ts";

const FIRST_RETRY_MILLISECONDS = 50;
const LAST_RETRY_MILLISECONDS = 5000;
/** A worker that dies younger than this, without a job, has failed to start. */
const INFANCY_MILLISECONDS = 1000;

/** What a crew needs of its pool. */
export interface CrewOwner extends WorkerOwner {
  /** How many jobs wait. */
  demand(): number;
  /** The worker that was started for the next job did not start. */
  failNextJob(error: PoolError): void;
}

/** The workers that were started with one set of options. It keeps up their number. */
export class Crew {
  readonly settings: CrewSettings;
  /** All whose process lives, retired ones too. */
  workers: readonly SupervisedWorker[] = [];
  size: number;
  /** Why the last worker did not start, until one does. */
  startError: PoolError | undefined;
  /** What its first worker serves. */
  methods: readonly MethodDescription[] | undefined;
  readonly #relay: SocketRelay | undefined;
  readonly #owner: CrewOwner;
  #state: "starting" | "serving" | "disbanded" = "starting";
  #retryDelay = 0;
  #retryTimer: Timer;
  #watchTimer: Timer;
  #checking: Promise<void> | undefined;
  #turn = 0;
  #disbanded: Promise<void> | undefined;

  constructor(settings: CrewSettings, relay: SocketRelay | undefined, owner: CrewOwner) {
    this.settings = settings;
    this.size = settings.numWorkers;
    this.#relay = relay;
    this.#owner = owner;
  }

  /** Starts `count` workers, and rejects as soon as one of them does not start. */
  async hire(count: number): Promise<void> {
    const starts = [];
    for (let i = 0; i < count; i++) starts.push(this.#spawn().started);
    await Promise.all(starts);
  }

  /** From now on, replaces workers and holds them to their limits. */
  serve(): void {
    this.#state = "serving";
    for (const worker of this.workers) worker.session?.enlist?.();
    const { maxMemory, ttl, idleTtl, freshWorkers } = this.settings;
    if (Math.min(maxMemory, ttl, idleTtl) !== Infinity) this.#watch();
    if (freshWorkers) { for (const worker of this.workers) worker.retire("reset"); }
    this.fill();
  }

  /** The least busy worker with room. Equals take turns. */
  pick(): SupervisedWorker | undefined {
    const { workers } = this;
    let best: SupervisedWorker | undefined;
    for (let i = 1, first = this.#turn; i <= workers.length; i++) {
      const index = (first + i) % workers.length;
      const worker = workers[index];
      if (worker.room <= 0 || best && best.running.size <= worker.running.size) continue;
      best = worker;
      this.#turn = index;
      if (worker.running.size === 0) break;
    }
    return best;
  }

  /** How many more jobs would start without waiting for another to end. */
  get room(): number {
    if (this.settings.freshWorkers) {
      return this.size - this.workers.filter((worker) => worker.running.size > 0).length;
    }
    return this.workers.reduce((room, worker) => room + worker.room, 0);
  }

  /** Hears that a worker has changed state, and replaces it if need be. */
  review(worker: SupervisedWorker): void {
    if (worker.state === "failing" || worker.state === "stopping") this.#judge(worker);
    this.fill();
  }

  /** Starts the workers that are missing. */
  fill(): void {
    if (this.#state !== "serving" || this.#retryTimer !== undefined) return;
    // A worker that drains keeps its place, so that no more jobs run at once than were asked for.
    let missing = this.size - this.#count("starting", "ready", "draining");
    if (this.settings.freshWorkers) {
      missing = Math.min(missing, this.#owner.demand() - this.#count("starting", "ready"));
    }
    try {
      for (; missing > 0; missing--) this.#spawn();
    } catch (error) {
      this.#startFailed(error);
    }
  }

  async resize(size: number): Promise<void> {
    const before = this.size;
    this.size = size;
    try {
      const missing = size - this.#count("starting", "ready", "draining");
      if (!this.settings.freshWorkers) await this.hire(missing);
    } catch (error) {
      this.size = before;
      throw error;
    } finally {
      const idleFirst = this.workers.filter(({ state }) =>
        state === "starting" || state === "ready"
      )
        .sort((a, b) => a.running.size - b.running.size || b.created - a.created);
      for (const worker of idleFirst.slice(0, -this.size)) {
        worker.retire("resize", this.settings.drainTimeout);
      }
    }
  }

  /** Retires every worker, with `limit` to finish its jobs. Resolves when all are gone. */
  disband(reason: RetireReason, limit: number): Promise<void> {
    this.#state = "disbanded";
    clearTimeout(this.#retryTimer);
    clearTimeout(this.#watchTimer);
    for (const worker of this.workers) worker.retire(reason, limit);
    return this.#disbanded ??= Promise.all([this.#checking, ...this.workers.map((it) => it.gone)])
      .then(() => this.#relay?.release());
  }

  #count(...states: SupervisedWorker["state"][]): number {
    return this.workers.filter((worker) => states.includes(worker.state)).length;
  }

  #spawn(): SupervisedWorker {
    const worker = new SupervisedWorker(this.settings, this.#relay, this.#owner);
    this.workers = [...this.workers, worker];
    worker.started.then(() => {
      this.startError = undefined;
      this.methods ??= worker.session!.methods;
      if (this.#state === "serving") worker.session!.enlist?.();
    }, (error) => {
      if (!worker.dismissed) this.#startFailed(error);
    });
    worker.gone.then(() => {
      this.workers = this.workers.filter((other) => other !== worker);
    });
    return worker;
  }

  /** A worker that crashes right after its handshake must not be respawned in a tight loop. */
  #judge(worker: SupervisedWorker): void {
    if (!worker.session || !this.workers.includes(worker)) return;
    const isYoung = Date.now() - worker.created < INFANCY_MILLISECONDS;
    if (worker.failed && worker.jobs === 0 && isYoung) this.#backOff();
    else this.#retryDelay = 0;
  }

  #startFailed(thrown: unknown): void {
    if (this.#state !== "serving") return;
    const error = this.startError = thrown instanceof PoolError
      ? thrown
      : new PoolError("worker", "unavailable", messageOf(thrown));
    if (this.settings.freshWorkers) {
      this.#owner.failNextJob(error);
      return queueMicrotask(() => this.fill());
    }
    this.#backOff();
    this.#owner.emit({ type: "start_failed", error, retryIn: this.#retryDelay });
  }

  #backOff(): void {
    if (this.#state !== "serving" || this.#retryTimer !== undefined) return;
    this.#retryDelay = Math.min(
      this.#retryDelay * 2 || FIRST_RETRY_MILLISECONDS,
      LAST_RETRY_MILLISECONDS,
    );
    this.#retryTimer = after(this.#retryDelay, () => {
      this.#retryTimer = undefined;
      this.fill();
    });
  }

  #watch(): void {
    this.#watchTimer = after(this.settings.watchInterval, () => {
      this.#checking = this.#checkLimits().then(() => {
        if (this.#state === "serving") this.#watch();
      });
    });
  }

  async #checkLimits(): Promise<void> {
    const { maxMemory, ttl, idleTtl } = this.settings;
    const ready = this.workers.filter((worker) => worker.state === "ready");
    const memory = await residentMemory(maxMemory === Infinity ? [] : ready.map((it) => it.pid));
    const now = Date.now();
    for (const worker of ready) {
      if ((memory.get(worker.pid) ?? 0) > maxMemory) worker.retire("max_memory");
      else if (now - worker.created >= ttl) worker.retire("ttl");
      else if (worker.running.size === 0 && now - worker.idleSince >= idleTtl) {
        worker.retire("idle_ttl");
      }
    }
  }
}
