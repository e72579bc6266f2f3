import type { ConsumeOptions } from "../../../addons/queue/consume.ts";
import { checkQueueName } from "../../../addons/queue/job.ts";
import type { NatsQueueOptions } from "../../../addons/queue/nats/open.ts";
import { checkCount } from "../../../base/counts.ts";
import { parseDuration } from "../../../base/duration.ts";
import { quote } from "../../../base/printable.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import type { PoolOptions } from "../../../pool/mod.ts";
import type { HostConfig } from "../../config/host_config.ts";
import { fold } from "../../config/key.ts";
import { readPoolConfig } from "../../config/pool_section.ts";
import { isMap } from "../../config/section.ts";
import { poolOptions } from "../../container/service_pool.ts";

export interface QueueSettings {
  /** With no servers and no path, the queue is in memory. */
  readonly queue: NatsQueueOptions & { readonly path?: string };
  readonly retries: ConsumeOptions;
  readonly pool: PoolOptions;
}

const NATS_ONLY_KEYS = ["token", "user", "password", "replicas", "ack_wait", "prefetch"];

/** Reads the `queue` section of a config file. */
export function readQueueSection(section: unknown, { server }: HostConfig): QueueSettings {
  if (!isMap(section)) {
    throw new Error("queue: expected keys with values");
  }
  // An unset variable leaves empty text, which selects the default.
  const given = entriesOf(section);
  const unread = new Set(given.keys());
  const isSet = (key: string) => (given.get(fold(key))?.value ?? "") !== "";
  function read<T>(key: string, parse: (value: unknown) => T): T | undefined {
    unread.delete(fold(key));
    try {
      return isSet(key) ? parse(given.get(fold(key))!.value) : undefined;
    } catch (error) {
      throw new Error(`queue.${key}: ${messageOf(error)}`);
    }
  }

  const servers = read(
    "nats",
    (list) => [list].flat().flatMap((url) => text(url).split(/\s*,\s*/)),
  );
  const login = {
    token: read("token", text),
    user: read("user", text),
    pass: read("password", text),
  };
  const queue = {
    servers: servers ?? [],
    connection: Object.fromEntries(
      Object.entries(login).filter(([, value]) => value !== undefined),
    ),
    path: read("file", text),
    prefetch: read("prefetch", count),
    name: read("name", (name) => checkQueueName(text(name))),
    maxJobs: read("max_jobs", count),
    replicas: read("replicas", count),
    ackWait: read("ack_wait", duration),
  };
  const retries = {
    maxAttempts: read("max_attempts", count),
    retryDelay: read("retry_delay", duration),
    maxRetryDelay: read("max_retry_delay", duration),
    maxDecodedBytes: read("max_decoded_bytes", count),
  };
  const module = read("module", text);
  const workers = module === undefined ? server : { ...server, command: undefined, module };
  const block = readPoolConfig(read("pool", (block) => block), "queue.pool");
  const pool = poolOptions(workers, block, { RR_MODE: "jobs" });

  for (const key of unread) throw new Error(`queue.${given.get(key)!.name}: there is no such key`);
  const needsNats = NATS_ONLY_KEYS.find(isSet);
  if (servers === undefined && needsNats) throw new Error(`queue.${needsNats}: needs queue.nats`);
  // Falling back to memory would quietly give up durability.
  if (servers === undefined && given.has("nats")) throw new Error("queue.nats: it is empty");
  if (queue.path === undefined && given.has("file")) throw new Error("queue.file: it is empty");
  if (queue.path !== undefined && servers) throw new Error("queue.file: cannot go with queue.nats");
  if (pool.command === undefined && pool.modules === undefined) {
    throw new Error("queue: needs workers: set queue.module, queue.pool.command or server.command");
  }
  return { queue, retries, pool };
}

/** The keys by their folded names, with `a.b` as a nested map. `enable` is the host's to read. */
function entriesOf(section: object): Map<string, { name: string; value: unknown }> {
  const entries = new Map<string, { name: string; value: unknown }>();
  for (const [dotted, written] of Object.entries(section)) {
    const [name, ...rest] = dotted.split(".");
    const key = fold(name);
    if (/^enabled?$/.test(key)) continue;
    const value = rest.length === 0 ? written : { [rest.join(".")]: written };
    const earlier = entries.get(key)?.value;
    entries.set(key, {
      name,
      value: isMap(earlier) && isMap(value) ? { ...earlier, ...value } : value,
    });
  }
  return entries;
}

function text(value: unknown): string {
  if (typeof value === "object") throw new Error("expected text");
  return String(value);
}

function count(value: unknown): number {
  return checkCount("it", /^\d+$/.test(text(value)) ? Number(value) : value as number);
}

function duration(value: unknown): number {
  const time = parseDuration(text(value));
  if (time !== undefined && time < 2 ** 31) return time;
  throw new Error(`expected a duration such as 500ms or 60s, got ${quote(text(value))}`);
}
