import {
  type Consumer,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
  type JsMsg,
} from "@nats-io/jetstream";
import { millis, type NatsConnection } from "@nats-io/transport-node";
import { checkMilliseconds } from "../../client/pause.ts";
import { type ErrorCode, messageOf, RpcError } from "../../codec/rpc_error.ts";
import { checkCount, checkQueueName, makeJob, MAX_HEADER_BYTES } from "./job.ts";
import { connectToNats, hadNoResponder } from "./nats_connect.ts";
import {
  DEAD_LETTER_BYTES,
  headersOfDeadLetter,
  headersOfJob,
  readDeadLetter,
  readJob,
} from "./nats_message.ts";
import { declareQueue, namesOf, type NatsQueueLimits } from "./nats_streams.ts";
import type { DeadLetter, Delivery, PushOptions, Queue, QueueCounts } from "./queue.ts";

/** Settings for `natsQueue`. */
export interface NatsQueueOptions extends NatsQueueLimits {
  /** The NATS servers, such as `nats://10.0.0.5:4222`. */
  servers: string | readonly string[];
  /** Hosts that use one name share its jobs. Default `default`. */
  name?: string;
  /** More options for the NATS client's `connect`: `token`, `user`, `pass`, `tls` and so on. */
  connection?: Readonly<Record<string, unknown>>;
}

/** A pull is made anew this often, which also recovers one that the server has forgotten. */
const PULL_MILLISECONDS = 5000;
/** JetStream's code for a message that a stream would not store. */
const STORE_FAILED = 10077;

/** Opens a durable queue on NATS JetStream, and makes its streams if they are not there. */
export async function natsQueue(options: NatsQueueOptions): Promise<Queue> {
  const name = checkQueueName(options.name ?? "default");
  const servers = [options.servers ?? []].flat();
  if (servers.length === 0 || servers.includes("")) throw new TypeError("No NATS server was given");
  if (options.maxJobs !== undefined) checkCount("maxJobs", options.maxJobs);
  if (options.replicas !== undefined) checkCount("replicas", options.replicas);
  if (options.ackWait !== undefined) checkMilliseconds("ackWait", options.ackWait, 100);
  let connection: NatsConnection | undefined;
  try {
    connection = await connectToNats(servers, options.connection);
    // The two packages may each bring their own version of the connection's type.
    const manager = await jetstreamManager(connection as never);
    const queue = new NatsQueue(name, connection, manager, options);
    await queue.declare();
    return queue;
  } catch (cause) {
    await connection?.close();
    const where = servers.map((server) => server.replace(/[^/]*@/, "")).join(", ");
    const why = hadNoResponder(cause) ? "JetStream is not enabled" : messageOf(cause);
    const message = `Cannot open queue ${name} on NATS at ${where}: ${why}`;
    throw new RpcError("unavailable", message, { cause });
  }
}

class NatsQueue implements Queue {
  readonly name: string;
  readonly driver = "nats";
  readonly durable = true;
  readonly #names: ReturnType<typeof namesOf>;
  readonly #connection: NatsConnection;
  readonly #manager: JetStreamManager;
  readonly #client: JetStreamClient;
  readonly #limits: NatsQueueLimits;
  /** Taken and not yet settled. */
  readonly #held = new Set<JsMsg>();
  #consumer: Consumer | undefined;
  #keepAlive: ReturnType<typeof setInterval> | undefined;
  #closed: Promise<void> | undefined;

  constructor(
    name: string,
    connection: NatsConnection,
    manager: JetStreamManager,
    limits: NatsQueueLimits,
  ) {
    this.name = name;
    this.#names = namesOf(name);
    this.#connection = connection;
    this.#manager = manager;
    this.#client = manager.jetstream();
    this.#limits = limits;
  }

  async declare(): Promise<Consumer> {
    const info = await declareQueue(this.#manager, this.name, this.#limits);
    if (this.#closed) throw new Error("closed");
    clearInterval(this.#keepAlive);
    this.#keepAlive = setInterval(() => {
      if (!this.#connection.isClosed()) { for (const message of this.#held) message.working(); }
    }, millis(info.config.ack_wait!) / 4);
    return this.#consumer = this.#client.consumers.getConsumerFromInfo(info);
  }

  async push(name: string, body?: unknown, options?: PushOptions): Promise<string> {
    const job = makeJob(name, body, options);
    // A job that filled a message could never be stored as a dead letter.
    const limit = (this.#connection.info?.max_payload ?? Infinity) - MAX_HEADER_BYTES -
      DEAD_LETTER_BYTES;
    if (job.body.length > limit) {
      const why =
        `its body is ${job.body.length} bytes, and the server's max_payload leaves ${limit}`;
      throw this.#failure("push to", why, "resource_exhausted");
    }
    const { subject } = this.#names.jobs;
    const publish = () => this.#client.publish(subject, job.body, { headers: headersOfJob(job) });
    const publishOrRepair = () =>
      publish().catch(async (error) => {
        // No stream listens to the subject, so nothing was stored.
        if (!hadNoResponder(error)) throw error;
        await this.declare();
        return await publish();
      });
    return String((await this.#attempt("push to", publishOrRepair)).seq);
  }

  async *take(max: number, signal: AbortSignal): AsyncGenerator<Delivery> {
    try {
      const consumer = this.#consumer ?? await this.declare();
      if (signal.aborted) return;
      const messages = await consumer.fetch({ max_messages: max, expires: PULL_MILLISECONDS });
      const stop = () => messages.stop();
      signal.addEventListener("abort", stop);
      try {
        if (signal.aborted) stop();
        for await (const message of messages) yield this.#deliver(message);
      } finally {
        signal.removeEventListener("abort", stop);
        stop();
      }
    } catch (error) {
      // The server may have come back without its streams.
      this.#consumer = undefined;
      throw this.#failure("take from", error);
    }
  }

  async *deadLetters(): AsyncGenerator<DeadLetter> {
    const { streams } = this.#manager;
    const { stream } = this.#names.dead;
    const action = "read the dead letters of";
    const { state } = await this.#attempt(action, () => streams.info(stream));
    for (let seq = Math.max(state.first_seq, 1); seq <= state.last_seq; seq++) {
      const read = () => streams.getMessage(stream, { seq });
      const stored = await this.#attempt(action, read);
      if (stored === null) continue;
      const remove = async () => {
        await streams.deleteMessage(stream, seq, false).catch(async (error) => {
          if (await read() !== null) throw error;
        });
      };
      yield {
        ...readDeadLetter({ data: stored.data, headers: stored.header }),
        remove: () => this.#attempt("remove a dead letter of", remove),
      };
    }
  }

  counts(): Promise<QueueCounts> {
    const count = async ({ stream }: { stream: string }) =>
      (await this.#manager.streams.info(stream)).state.messages;
    const { jobs, dead } = this.#names;
    return this.#attempt("count", async () => ({
      jobs: await count(jobs),
      dead: await count(dead),
    }));
  }

  close(): Promise<void> {
    clearInterval(this.#keepAlive);
    return this.#closed ??= this.#connection.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #deliver(message: JsMsg): Delivery {
    this.#held.add(message);
    let settled: Promise<void> | undefined;
    const settle = (action: string, send: () => Promise<unknown>) =>
      settled ??= this.#attempt(`${action} job ${message.seq} of`, async () => {
        await send();
      }).finally(() => this.#held.delete(message));
    const delivery: Delivery = {
      ...readJob(message),
      id: String(message.seq),
      attempt: message.info.deliveryCount,
      acknowledge: () => settle("acknowledge", () => message.ackAck()),
      retry: (delay) =>
        settle("give back", () => {
          message.nak(Math.ceil(delay));
          // A round trip, so that the server has it before the connection can close.
          return this.#manager.getAccountInfo();
        }),
      deadLetter: (reason) =>
        settle("dead-letter", async () => {
          await this.#client.publish(this.#names.dead.subject, message.data, {
            headers: headersOfDeadLetter(delivery, reason),
            // The server drops the second copy if this process dies before the acknowledgement.
            msgID: `${message.seq}-${message.timestampNanos}`,
          });
          await message.ackAck();
        }),
    };
    return delivery;
  }

  async #attempt<T>(action: string, operation: () => Promise<T>): Promise<T> {
    try {
      return await operation();
    } catch (error) {
      const full = (error as { code?: unknown }).code === STORE_FAILED;
      throw this.#failure(action, error, full ? "resource_exhausted" : "unavailable");
    }
  }

  #failure(action: string, cause: unknown, code: ErrorCode = "unavailable"): RpcError {
    if (this.#connection.isClosed()) {
      return new RpcError("failed_precondition", `Queue ${this.name} is closed`, { cause });
    }
    return new RpcError(code, `Cannot ${action} queue ${this.name}: ${messageOf(cause)}`, {
      cause,
    });
  }
}
