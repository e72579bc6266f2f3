import type { ErrorCode } from "../../base/rpc_error.ts";
import { after, type Timer } from "../../transport/timers.ts";
import type { CrewSettings, SessionListener, WorkerSession } from "../driver/driver.ts";
import type { PoolJob } from "../job/job.ts";
import { PoolError } from "../job/pool_error.ts";
import { RunningJobs } from "../job/running_jobs.ts";
import type { WorkerProcess } from "../process/worker_process.ts";
import type { SocketRelay } from "../relay/socket_relay.ts";
import type { PoolEvent, RetireReason, WorkerInfo } from "./events.ts";
import { LAST_WORDS_MILLISECONDS, launch } from "./launch.ts";

/**
 * A worker only moves forward through these. `stopping` was asked to exit; `failing` is dead or
 * about to be, and its jobs have yet to be sorted into started and not.
 */
const STATES = ["starting", "ready", "draining", "stopping", "failing", "gone"] as const;
type State = typeof STATES[number];

/** A job that costs many workers is the likely cause, though used ones do quit between jobs. */
const MAX_REFUSALS = { byNewWorker: 10, byUsedWorker: 100 };

/** What a worker needs of its pool. */
export interface WorkerOwner {
  emit(event: PoolEvent): void;
  stateChanged(worker: SupervisedWorker): void;
  /** A job has left the worker, or the worker takes calls again. */
  hasRoom(): void;
  /** Takes back a job that never started. */
  requeue(job: PoolJob): void;
}

/** One worker's life, from its spawn until each of its jobs is settled or handed back. */
export class SupervisedWorker implements SessionListener {
  readonly created = Date.now();
  /** Rejects with the reason why the worker did not start. */
  readonly started: Promise<void>;
  readonly gone: Promise<void>;
  readonly running = new RunningJobs();
  state: State = "starting";
  jobs = 0;
  /** When its last job ended. Kept only with an `idleTtl`. */
  idleSince = Infinity;
  session: WorkerSession | undefined;
  /** It died, or was killed, for a fault. */
  failed = false;
  /** It was retired before its handshake. */
  dismissed = false;
  readonly #settings: CrewSettings;
  readonly #owner: WorkerOwner;
  readonly #process: WorkerProcess;
  #isStalled = false;
  #problem: string | undefined;
  #outlivedRelay = false;
  #code: ErrorCode = "unavailable";
  #killTimer: Timer;

  /** Throws if the command cannot be run. */
  constructor(settings: CrewSettings, relay: SocketRelay | undefined, owner: WorkerOwner) {
    this.#settings = settings;
    this.#owner = owner;
    const { process, session } = launch(settings, relay, {
      line: (line) => owner.emit({ type: "output", pid: this.pid, line }),
      dropped: (bytes) => owner.emit({ type: "output_dropped", pid: this.pid, bytes }),
    });
    this.#process = process;
    this.started = session.then((it) => this.#begin(it));
    this.gone = this.started.then(() => this.#bury(), () => void this.#become("gone"));
  }

  get pid(): number {
    return this.#process.pid;
  }

  /** How many more jobs it would take now. */
  get room(): number {
    if (this.state !== "ready" || this.#isStalled) return 0;
    const { callsPerWorker, maxJobs } = this.#settings;
    return Math.min(callsPerWorker - this.running.size, maxJobs - this.jobs);
  }

  describe(memory: number): WorkerInfo {
    const { pid, state, jobs, created } = this;
    const shown = state === "failing" || state === "gone"
      ? "stopping"
      : state === "ready" && this.running.size > 0
      ? "working"
      : state;
    return { pid, state: shown, jobs, memory, created };
  }

  run(job: PoolJob): void {
    this.jobs++;
    this.running.add(job);
    job.execTimer = this.#execTimer();
    this.session!.run(job);
    if (this.jobs >= this.#settings.maxJobs) this.retire("max_jobs");
  }

  /** Takes no more jobs, and stops once those it has are done, or `limit` has passed. */
  retire(reason: RetireReason, limit = Infinity): void {
    if (this.state === "starting") {
      this.dismissed = this.#become("stopping");
      return this.#process.kill();
    }
    if (this.state === "ready") {
      this.#become("draining");
      this.#owner.emit({ type: "worker_retired", pid: this.pid, reason });
    }
    if (this.state !== "draining") return;
    if (this.running.size === 0) return this.#stop();
    this.#killTimer ??= after(limit, () => {
      this.kill(`did not finish its jobs within ${limit} ms of a ${reason}`);
    });
  }

  kill(problem: string, code: ErrorCode = "unavailable"): void {
    if (this.#fail(problem)) this.#code = code;
    this.#process.kill();
  }

  finished(job: PoolJob): void {
    if (job.execTimer !== undefined) clearTimeout(job.execTimer);
    this.running.delete(job);
    if (this.running.size === 0) {
      if (this.state === "draining") return this.#stop();
      if (this.#settings.idleTtl !== Infinity) this.idleSince = Date.now();
    }
    this.#owner.hasRoom();
  }

  handBack(job: PoolJob): void {
    // Of the jobs in a dead worker, only one that was alone there can be blamed.
    const blamed = this.state === "failing" && this.running.size === 1;
    this.#giveUp(job, blamed ? "died before it had read it" : undefined);
  }

  stopRequested(job: PoolJob): void {
    this.retire("stop_request");
    this.#giveUp(job, "asked to stop in place of running it");
  }

  waiting(job: PoolJob, on: "caller" | "worker"): void {
    if (this.#settings.execTtl === Infinity || !this.running.has(job)) return;
    clearTimeout(job.execTimer);
    job.execTimer = on === "worker" ? this.#execTimer() : undefined;
  }

  stalled(isStalled: boolean): void {
    this.#isStalled = isStalled;
    this.#owner.hasRoom();
  }

  broken(problem?: string): void {
    if (this.state === "failing") this.#problem ??= problem;
    if (this.state === "stopping" || !this.#fail(problem)) return;
    this.#killTimer = after(LAST_WORDS_MILLISECONDS, () => {
      this.#outlivedRelay = true;
      this.#process.kill();
    });
  }

  /** The one place where the state changes. */
  #become(state: State): boolean {
    if (STATES.indexOf(state) <= STATES.indexOf(this.state)) return false;
    this.state = state;
    clearTimeout(this.#killTimer);
    this.#killTimer = undefined;
    // Later, so that the pool never acts on a change that is half made.
    queueMicrotask(() => this.#owner.stateChanged(this));
    return true;
  }

  #begin(session: WorkerSession): void {
    this.session = session;
    if (this.#become("ready")) this.#owner.emit({ type: "worker_ready", pid: this.pid });
    session.attach(this);
  }

  #giveUp(job: PoolJob, refusal: string | undefined): void {
    const limit = this.jobs === 1 ? MAX_REFUSALS.byNewWorker : MAX_REFUSALS.byUsedWorker;
    if (refusal !== undefined && ++job.refusals >= limit) {
      const summary = `No worker took the job in ${job.refusals} tries: the last ${refusal}`;
      job.fail(new PoolError("worker", "unavailable", summary, { stderr: this.#process.log.tail }));
    }
    this.#owner.requeue(job);
    this.finished(job);
  }

  #execTimer(): Timer {
    const { execTtl } = this.#settings;
    if (execTtl === Infinity) return undefined;
    return after(execTtl, () => {
      this.kill(`was killed because a job ran for over ${execTtl} ms`, "deadline_exceeded");
    });
  }

  #stop(): void {
    this.#become("stopping");
    this.session!.requestStop();
    const limit = this.#settings.destroyTimeout;
    this.#killTimer = after(limit, () => {
      this.kill(`was killed because it ignored its stop request for ${limit} ms`);
    });
  }

  #fail(problem: string | undefined): boolean {
    if (!this.#become("failing")) return false;
    this.failed = true;
    this.#problem = problem;
    return true;
  }

  async #bury(): Promise<void> {
    const status = await this.#process.exited;
    const { pid } = this;
    if (this.state !== "stopping") this.#fail(undefined);
    clearTimeout(this.#killTimer);
    await this.session!.salvage();
    this.session!.close();
    if (this.failed) {
      // A busy host may learn of an exit only after its wait is over, so the status is always told.
      const end = this.#outlivedRelay ? `closed its relay, and ${status}` : status;
      const summary = `Worker ${pid} ${this.#problem ?? end}`;
      const details = { stderr: this.#process.log.tail, started: this.running.size > 0 };
      const error = new PoolError("worker", this.#code, summary, details);
      for (const job of this.running.toArray()) {
        job.fail(error);
        this.finished(job);
      }
      this.#owner.emit({ type: "worker_error", pid, error });
    }
    this.#become("gone");
    this.#owner.emit({ type: "worker_exit", pid, status });
  }
}
