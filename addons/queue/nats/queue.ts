import { type ErrorCode, messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { Feed } from "../feed.ts";
import { closedError, makeJob, MAX_HEADER_BYTES } from "../job.ts";
import { Merge } from "../merge.ts";
import type {
  BatchJob,
  DeadLetter,
  Delivery,
  FullQueue,
  PushOptions,
  QueueCounts,
  QueueStats,
} from "../queue.ts";
import { hadNoResponder } from "./connect.ts";
import { NatsHolds } from "./holds.ts";
import type { NatsLink } from "./link.ts";
import {
  type Content,
  DEAD_LETTER_BYTES,
  idOf,
  readDeadLetter,
  readJob,
  type Received,
  withOrders,
  withoutOrders,
  writeDeadLetter,
  writeJob,
} from "./message.ts";
import { pull } from "./pull.ts";
import { hasSequenceIds, type NatsSetup } from "./setup.ts";
import { absentIf, codeOf, CODES, fits, ifStillStored, type Place, read, store } from "./store.ts";
import { placesOf } from "./streams.ts";

/** Milliseconds that a pull lasts. After a failure it is short, to show soon that all is well. */
const PULL = { usual: 5000, afterFailure: 500 };

export class NatsQueue implements FullQueue {
  readonly name: string;
  readonly driver = "nats";
  readonly durable = true;
  readonly #places: ReturnType<typeof placesOf>;
  readonly #link: NatsLink;
  readonly #setup: NatsSetup;
  readonly #holds: NatsHolds;
  readonly #inboxPrefix: string | undefined;
  readonly #ahead: { merge: Merge; feed: Feed } | undefined;
  #pullLifetime = PULL.usual;
  #closed: Promise<void> | undefined;

  constructor(
    name: string,
    link: NatsLink,
    setup: NatsSetup,
    inboxPrefix?: string,
    prefetch?: number,
  ) {
    this.name = name;
    this.#places = placesOf(name);
    this.#link = link;
    this.#setup = setup;
    this.#holds = new NatsHolds(link, this.#places.jobs);
    this.#inboxPrefix = inboxPrefix;
    if (prefetch === undefined) return;
    const merge = new Merge();
    const feed = merge.add(this.#pull.bind(this), prefetch, (error) => merge.interrupt(error));
    this.#ahead = { merge, feed };
    link.closed.addEventListener("abort", () => {
      feed.remove();
      merge.interrupt(closedError(name));
    });
  }

  async push(name: string, body?: unknown, options?: PushOptions): Promise<string> {
    return (await this.pushAll([{ ...options, name, body }]))[0];
  }

  async pushAll(batch: readonly BatchJob[]): Promise<string[]> {
    const jobs = batch.map(makeJob);
    // A job that filled a message would leave no room for the reason in its dead letter.
    const limit = (this.#link.connection.info?.max_payload ?? Infinity) - MAX_HEADER_BYTES -
      DEAD_LETTER_BYTES;
    for (const { body } of jobs) {
      if (body.length <= limit) continue;
      const why = `its body is ${body.length} bytes, and the server's max_payload leaves ${limit}`;
      throw this.#failure("push to", why, "resource_exhausted");
    }
    const place = this.#places.jobs;
    const ids = jobs.map(() => crypto.randomUUID());
    for (const [index, id] of ids.entries()) {
      const content = withOrders(writeJob(jobs[index], id), place.stream, id);
      await this.#attempt("push to", () => this.#store(place, content));
    }
    return ids;
  }

  take(max: number, signal: AbortSignal): AsyncGenerator<Delivery> {
    if (this.#ahead === undefined || this.#link.closed.aborted) return this.#pull(max, signal);
    this.#ahead.feed.resume();
    return this.#ahead.merge.take(max, signal);
  }

  async *#pull(max: number, signal: AbortSignal): AsyncGenerator<Delivery> {
    try {
      const consumer = await unlessAborted(this.#setup.ready(), signal);
      if (consumer === undefined || signal.aborted || max < 1) return;
      const options = { max, signal, lifetime: this.#pullLifetime, inboxPrefix: this.#inboxPrefix };
      this.#pullLifetime = PULL.usual;
      for await (const message of pull(this.#link, this.#holds, consumer, options)) {
        const id = hasSequenceIds(consumer) ? String(message.sequence) : idOf(message);
        const { due, ...job } = readJob(message, id);
        // NATS can put off only a job that it has delivered. Every delayed job is put off once,
        // even one that is due, so that it is known how many deliveries were no attempts.
        if (due > 0 && (message.attempt === 1 || due > Date.now())) {
          // If this fails, the job comes again after `ackWait`.
          this.#holds.giveBack(message, due - Date.now()).catch(() => {});
          continue;
        }
        yield this.#deliver(message, { ...job, attempt: message.attempt - (due > 0 ? 1 : 0) });
      }
    } catch (error) {
      this.#setup.doubt();
      this.#pullLifetime = PULL.afterFailure;
      throw this.#failure("take from", error);
    }
  }

  async *deadLetters(): AsyncGenerator<DeadLetter> {
    const link = this.#link;
    const { dead } = this.#places;
    const action = "read the dead letters of";
    const { last_seq } = await this.#attempt(action, () => this.#stateOf(dead));
    for (let next = 1; next <= last_seq;) {
      const stored = await this.#attempt(action, () => read(link, dead, next, true));
      if (stored === undefined || stored.sequence > last_seq) return;
      next = stored.sequence + 1;
      const erase = () =>
        link.manager.streams.deleteMessage(dead.stream, stored.sequence, false)
          .catch(async (error) => {
            if (await ifStillStored(link, dead, stored)) throw error;
          });
      const remove = async () => void await ifStillStored(link, dead, stored, erase);
      yield {
        ...readDeadLetter(stored),
        remove: () => this.#attempt("remove a dead letter of", remove),
      };
    }
  }

  counts(): Promise<QueueCounts> {
    return this.#attempt("count", async () => ({
      jobs: (await this.#stateOf(this.#places.jobs)).messages,
      dead: (await this.#stateOf(this.#places.dead)).messages,
    }));
  }

  stats(): Promise<QueueStats> {
    return this.#attempt("count", async () => {
      const { num_pending: unseen } = await this.#setup.check();
      const { jobs, dead } = await this.counts();
      const held = this.#holds.size;
      const ahead = this.#ahead?.feed.waiting ?? 0;
      // The server does not tell a job that is put off from one that another host runs.
      const delayed = Math.max(0, jobs - unseen - held);
      return { waiting: unseen + ahead, delayed, taken: Math.max(0, held - ahead), dead };
    });
  }

  async destroy(): Promise<void> {
    await this.#ahead?.feed.remove();
    await this.#attempt("destroy", async () => {
      await this.#setup.retire();
      for (const { stream } of Object.values(this.#places)) {
        await this.#link.manager.streams.delete(stream).catch(absentIf(CODES.noStream));
      }
    }).finally(() => this.close());
  }

  problem(): string | undefined {
    const why = this.#link.problem();
    return why && this.#failure("use", why).message;
  }

  close(): Promise<void> {
    const close = () => this.#link.close();
    return this.#closed ??= this.#ahead?.feed.remove().then(close) ?? close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #deliver(
    message: Received,
    job: Omit<Delivery, "acknowledge" | "retry" | "deadLetter">,
  ): Delivery {
    const holds = this.#holds;
    let settled: Promise<void> | undefined;
    const settle = (action: string, send: () => Promise<unknown>) =>
      settled ??= this.#attempt(`${action} job ${delivery.id} of`, async () => {
        await send();
      }).finally(() => holds.release(message));
    const delivery: Delivery = {
      ...job,
      acknowledge: () => settle("acknowledge", () => holds.acknowledge(message)),
      retry: (delay) =>
        settle("give back", async () => {
          if (!await holds.giveBack(message, delay)) throw new Error("NATS no longer has it");
        }),
      deadLetter: (reason) =>
        settle("dead-letter", async () => {
          await this.#bury(message, writeDeadLetter(message, delivery, reason));
          await holds.acknowledge(message);
        }),
    };
    return delivery;
  }

  async #bury(message: Received, letter: Content): Promise<void> {
    const { dead } = this.#places;
    await this.#setup.ready();
    // With this key the server drops the second copy, if a host dies before it acknowledges.
    const keyed = withOrders(letter, dead.stream, idOf(message));
    // Another client's job can fill a whole message. Better without a reason than never buried.
    if (!fits(this.#link, keyed)) {
      const { duplicate } = await this.#store(dead, withoutOrders(message));
      if (duplicate) throw new Error("NATS takes it for a dead letter that it has already");
      return;
    }
    const { duplicate, seq } = await this.#store(dead, keyed);
    // The server remembers a key for longer than it may have the letter.
    if (duplicate && !(seq > 0 && await read(this.#link, dead, seq))) {
      const key = crypto.randomUUID().slice(-12);
      await this.#store(dead, withOrders(letter, dead.stream, key));
    }
  }

  #store(place: Place, content: Content): ReturnType<typeof store> {
    return this.#withStreams(() => store(this.#link, place, content));
  }

  async #stateOf({ stream }: Place): Promise<{ messages: number; last_seq: number }> {
    return (await this.#withStreams(() => this.#link.manager.streams.info(stream))).state;
  }

  /** Runs `operation` once more, after a repair, if it found its stream gone. */
  async #withStreams<T>(operation: () => Promise<T>): Promise<T> {
    await this.#setup.ready();
    try {
      return await operation();
    } catch (error) {
      const code = codeOf(error);
      const gone = hadNoResponder(error) || code === CODES.noStream || code === CODES.otherStream;
      if (gone) {
        await this.#setup.check();
        return await operation();
      }
      // A listener on the subject hides that no stream does: the request just goes unanswered.
      if (typeof code !== "number") this.#setup.doubt();
      throw error;
    }
  }

  async #attempt<T>(action: string, operation: () => Promise<T>): Promise<T> {
    try {
      return await operation();
    } catch (error) {
      const full = codeOf(error) === CODES.storeFailed;
      throw this.#failure(action, error, full ? "resource_exhausted" : "unavailable");
    }
  }

  #failure(action: string, cause: unknown, code: ErrorCode = "unavailable"): RpcError {
    if (this.#link.closed.aborted) return closedError(this.name, cause);
    return new RpcError(code, `Cannot ${action} queue ${this.name}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** Resolves with `undefined` as soon as `signal` aborts. */
function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const stop = () => resolve(undefined);
    if (signal.aborted) stop();
    signal.addEventListener("abort", stop);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", stop));
  });
}
