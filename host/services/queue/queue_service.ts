// The `queue` section: Ferry's own queue of calls.
import { isDeepStrictEqual } from "node:util";
import { consume } from "../../../addons/queue/consume.ts";
import {
  describeQueueEvent,
  type QueueEvent,
  type QueueFront,
} from "../../../addons/queue/front.ts";
import { memoryQueue } from "../../../addons/queue/memory_queue.ts";
import type { PushOptions, Queue } from "../../../addons/queue/queue.ts";
import { sqliteQueue } from "../../../addons/queue/sqlite_queue.ts";
import { Pool } from "../../../pool/mod.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import type { ServiceContext } from "../../container/service.ts";
import { poolListener } from "../../container/service_pool.ts";
import { type QueueSettings, readQueueSection } from "./queue_section.ts";

const LOG_LEVELS = { done: "debug", retry: "warn", dead: "error", error: "error" } as const;

/** A queue, its front and its pool of workers. */
export const queueService: BuiltIn<QueueSettings> = {
  name: "queue",
  isFront: true,
  configure: (section, config) =>
    section === undefined ? undefined : readQueueSection(section, config),

  async start(settings, context) {
    const queue = await open(settings, context);
    const options = { ...settings.pool, onEvent: poolListener(context, "queue") };
    const pool = await Pool.start(options, { signal: context.signal })
      .catch(async (error) => {
        await queue.close();
        throw error;
      });
    const onEvent = (event: QueueEvent) => {
      const level = LOG_LEVELS[event.type];
      if (context.log.enabled(level)) context.log[level](describeQueueEvent(event));
    };
    let front = consume(queue, pool, { ...settings.retries, onEvent });
    /** Fronts that a reload replaced, until their jobs end. */
    const draining = new Set<QueueFront>();

    return {
      pool,
      problem: () => front.problem(),
      rpc: {
        Push: (job?: { name?: string; body?: unknown } & PushOptions) =>
          queue.push(job?.name ?? "", job?.body, {
            headers: job?.headers ?? undefined,
            priority: job?.priority ?? undefined,
            delay: job?.delay ?? undefined,
          }),
        Counts: () => queue.counts(),
      },
      async reload(next) {
        if (!isDeepStrictEqual(next.queue, settings.queue)) {
          throw new Error("only the workers and the retries can change without a restart");
        }
        await pool.reset(next.pool, { signal: context.signal });
        if (!isDeepStrictEqual(next.retries, settings.retries)) {
          const old = front;
          draining.add(old);
          old.close({ grace: Infinity }).then(() => draining.delete(old));
          front = consume(queue, pool, { ...next.retries, onEvent });
        }
        settings = next;
      },
      async stop(grace) {
        const deadline = performance.now() + grace;
        await Promise.all([front, ...draining].map((one) => one.close({ grace })));
        await pool.close({ grace: Math.max(0, deadline - performance.now()) });
        if (!queue.durable) {
          const { jobs, dead } = await queue.counts();
          if (jobs + dead > 0) context.log.warn("The in-memory queue is dropped", { jobs, dead });
        }
        await queue.close();
      },
    };
  },
};

async function open({ queue }: QueueSettings, { log }: ServiceContext): Promise<Queue> {
  // The NATS client takes a while to load, which a host that does not use it should not pay for.
  if (queue.servers.length > 0) {
    return await (await import("../../../addons/queue/nats/open.ts")).natsQueue(queue);
  }
  if (queue.path !== undefined) return await sqliteQueue({ ...queue, path: queue.path });
  log.warn("The queue is in memory and not durable: set queue.file or queue.nats to keep its jobs");
  return memoryQueue(queue);
}
