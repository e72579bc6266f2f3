import { checkMilliseconds } from "../../client/pause.ts";
import { type ErrorCode, messageOf, RpcError } from "../../codec/rpc_error.ts";
import { checkCount, checkQueueName, makeJob, MAX_HEADER_BYTES } from "./job.ts";
import { connectOptions, hadNoResponder, withoutLogin } from "./nats_connect.ts";
import { NatsHolds } from "./nats_holds.ts";
import { NatsLink } from "./nats_link.ts";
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
} from "./nats_message.ts";
import { pull } from "./nats_pull.ts";
import { DEFAULT_LIMITS, hasSequenceIds, NatsSetup } from "./nats_setup.ts";
import { codeOf, CODES, fits, ifStillStored, type Place, read, store } from "./nats_store.ts";
import { type NatsQueueLimits, placesOf } from "./nats_streams.ts";
import type { DeadLetter, Delivery, PushOptions, Queue, QueueCounts } from "./queue.ts";

/** Settings for `natsQueue`. */
export interface NatsQueueOptions extends NatsQueueLimits {
  /** The NATS servers, such as `nats://10.0.0.5:4222` or `tls://user:password@nats.example.com`. */
  servers: string | readonly string[];
  /** Hosts that use one name share its jobs. Default `default`. */
  name?: string;
  /** More options for the NATS client's `connect`: `token`, `user`, `pass`, `tls` and so on. */
  connection?: Readonly<Record<string, unknown>>;
}

/** Milliseconds that a pull lasts. After a failure it is short, to show soon that all is well. */
const PULL = { usual: 5000, afterFailure: 500 };

/** Opens a durable queue on NATS JetStream, and makes its streams if they are not there. */
export async function natsQueue(options: NatsQueueOptions): Promise<Queue> {
  const name = checkQueueName(options.name ?? "default");
  const servers = [options.servers ?? []].flat();
  if (servers.length === 0 || servers.includes("")) throw new TypeError("No NATS server was given");
  if (options.maxJobs !== undefined) checkCount("maxJobs", options.maxJobs);
  if (options.replicas !== undefined) checkCount("replicas", options.replicas);
  const ackWait = checkMilliseconds("ackWait", options.ackWait ?? DEFAULT_LIMITS.ackWait, 100);
  const connection = connectOptions(servers, ackWait, options.connection);
  let link: NatsLink | undefined;
  try {
    link = await NatsLink.open(connection);
    const setup = new NatsSetup(link, name, options);
    await setup.check();
    return new NatsQueue(name, link, setup, connection.inboxPrefix);
  } catch (cause) {
    await link?.close();
    const where = servers.map(withoutLogin).join(", ");
    const why = hadNoResponder(cause) ? "JetStream is not enabled" : messageOf(cause);
    const message = `Cannot open queue ${name} on NATS at ${where}: ${why}`;
    throw new RpcError("unavailable", message, { cause });
  }
}

class NatsQueue implements Queue {
  readonly name: string;
  readonly driver = "nats";
  readonly durable = true;
  readonly #places: ReturnType<typeof placesOf>;
  readonly #link: NatsLink;
  readonly #setup: NatsSetup;
  readonly #holds: NatsHolds;
  readonly #inboxPrefix: string | undefined;
  #pullLifetime = PULL.usual;
  #closed: Promise<void> | undefined;

  constructor(name: string, link: NatsLink, setup: NatsSetup, inboxPrefix?: string) {
    this.name = name;
    this.#places = placesOf(name);
    this.#link = link;
    this.#setup = setup;
    this.#holds = new NatsHolds(link, this.#places.jobs);
    this.#inboxPrefix = inboxPrefix;
  }

  async push(name: string, body?: unknown, options?: PushOptions): Promise<string> {
    const job = makeJob(name, body, options);
    // A job that filled a message would leave no room for the reason in its dead letter.
    const limit = (this.#link.connection.info?.max_payload ?? Infinity) - MAX_HEADER_BYTES -
      DEAD_LETTER_BYTES;
    if (job.body.length > limit) {
      const why =
        `its body is ${job.body.length} bytes, and the server's max_payload leaves ${limit}`;
      throw this.#failure("push to", why, "resource_exhausted");
    }
    const { jobs } = this.#places;
    const id = crypto.randomUUID();
    const content = withOrders(writeJob(job, id), jobs.stream, id);
    await this.#attempt("push to", () => this.#store(jobs, content));
    return id;
  }

  async *take(max: number, signal: AbortSignal): AsyncGenerator<Delivery> {
    try {
      const consumer = await unlessAborted(this.#setup.ready(), signal);
      if (consumer === undefined || signal.aborted || max < 1) return;
      const options = { max, signal, lifetime: this.#pullLifetime, inboxPrefix: this.#inboxPrefix };
      this.#pullLifetime = PULL.usual;
      for await (const message of pull(this.#link, this.#holds, consumer, options)) {
        const id = hasSequenceIds(consumer) ? String(message.sequence) : idOf(message);
        yield this.#deliver(message, id);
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

  problem(): string | undefined {
    const why = this.#link.problem();
    return why && this.#failure("use", why).message;
  }

  close(): Promise<void> {
    return this.#closed ??= this.#link.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #deliver(message: Received, otherId: string): Delivery {
    const holds = this.#holds;
    let settled: Promise<void> | undefined;
    const settle = (action: string, send: () => Promise<unknown>) =>
      settled ??= this.#attempt(`${action} job ${delivery.id} of`, async () => {
        await send();
      }).finally(() => holds.release(message));
    const delivery: Delivery = {
      ...readJob(message, otherId),
      attempt: message.attempt,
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
    if (this.#link.closed.aborted) {
      return new RpcError("failed_precondition", `Queue ${this.name} is closed`, { cause });
    }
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
