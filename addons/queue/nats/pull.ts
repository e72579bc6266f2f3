import type { ConsumerInfo } from "@nats-io/jetstream";
import { createInbox, type Msg, nanos } from "@nats-io/transport-node";
import type { NatsHolds } from "./holds.ts";
import type { NatsLink } from "./link.ts";
import { receive, type Received } from "./message.ts";

/** Milliseconds without a word, after which the server is taken to have forgotten a pull. */
const SILENCE = 3000;
const STATUS = { heartbeat: 100, expired: 408, noResponder: 503 };

interface PullOptions {
  readonly max: number;
  /** Milliseconds for which the server keeps the request. */
  readonly lifetime: number;
  readonly inboxPrefix: string | undefined;
  readonly signal: AbortSignal;
}

/**
 * Asks the consumer for jobs. Unlike with the client's `fetch`, each is held from the moment that
 * it comes, however slowly the caller reads, and those that it never reads are given back.
 */
export async function* pull(
  link: NatsLink,
  holds: NatsHolds,
  consumer: ConsumerInfo,
  { max, lifetime, inboxPrefix, signal }: PullOptions,
): AsyncGenerator<Received> {
  const { connection, session } = link;
  session.throwIfAborted();
  const batch = Math.min(max, consumer.config.max_batch || max);
  const unread: Received[] = [];
  let due = batch;
  let outcome: { error?: unknown } | undefined;
  let abandoned = false;
  let wake = () => {};
  let watchdog: ReturnType<typeof setTimeout> | undefined;

  // If this fails, the job comes again after `ackWait`.
  const giveBack = (message: Received) => void holds.giveBack(message, 0).catch(() => {});

  function end(error?: unknown): void {
    if (outcome !== undefined) return;
    outcome = { error };
    clearTimeout(watchdog);
    session.removeEventListener("abort", onLoss);
    if (due > 0 && !session.aborted) withdraw();
    else subscription.unsubscribe();
    wake();
  }

  function withdraw(): void {
    // Jobs may be on their way. Draining lets them come, to be given back.
    subscription.drain().catch(() => {});
    // If NATS 2.9 has a job to deliver again and only a dead request for it, it strands that job
    // for `ackWait` and repeats the newest. Asking about the consumer makes it drop such requests.
    if (connection.isClosed()) return;
    connection.publish(`$JS.API.CONSUMER.INFO.${address}`, "", { reply: createInbox(inboxPrefix) });
  }

  function abandon(): void {
    abandoned = true;
    unread.splice(0).forEach(giveBack);
    end();
  }

  function onLoss(): void {
    end(session.reason);
  }

  function expectWord(): void {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => end(new Error("its consumer does not answer")), SILENCE);
  }

  function onMessage(message: Msg): void {
    if (outcome === undefined) expectWord();
    // A job can have any status line in its headers, but only a job can be replied to.
    if (message.reply) {
      const job = receive(message);
      if (abandoned) return giveBack(job);
      holds.add(job, consumer);
      unread.push(job);
      return --due === 0 ? end() : wake();
    }
    const { code, description } = message.headers ?? {};
    if (code === STATUS.expired) end();
    else if (code === STATUS.noResponder) end(new Error("its consumer is gone"));
    else if (code !== STATUS.heartbeat) end(new Error(`NATS says: ${code} ${description}`));
  }

  const inbox = createInbox(inboxPrefix);
  const address = `${consumer.stream_name}.${consumer.name}`;
  const subject = `$JS.API.CONSUMER.MSG.NEXT.${address}`;
  const subscription = connection.subscribe(inbox, {
    callback: (error, message) => error ? end(error) : onMessage(message),
  });
  // Has the client tell this subscription if the server's permissions forbid the request.
  Object.assign(subscription, { requestSubject: subject });
  try {
    signal.addEventListener("abort", abandon);
    session.addEventListener("abort", onLoss);
    const request = { batch, expires: nanos(lifetime), idle_heartbeat: nanos(lifetime / 5) };
    connection.publish(subject, JSON.stringify(request), { reply: inbox });
    expectWord();
    while (unread.length > 0 || outcome === undefined) {
      if (unread.length > 0) yield unread.shift()!;
      else await new Promise<void>((resolve) => wake = resolve);
    }
    if (outcome.error !== undefined) throw outcome.error;
  } finally {
    signal.removeEventListener("abort", abandon);
    abandon();
  }
}
