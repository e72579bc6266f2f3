import { quote } from "../../../base/printable.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import type { HostConfig } from "../../config/host_config.ts";
import { key, time } from "../../config/key.ts";
import { block, entriesOf, readSection, type Warn } from "../../config/section.ts";
import * as kinds from "../../config/values.ts";
import type { MemorySettings } from "./memory_storage.ts";

export interface SqliteSettings {
  readonly file: string;
  readonly permissions?: number;
  /** Seconds between sweeps of what has expired. */
  readonly interval: number;
}

export interface RedisSettings {
  readonly addrs: readonly string[];
  readonly db: number;
  readonly username?: string;
  readonly password?: string;
  readonly master_name?: string;
  readonly dial_timeout: number;
  readonly read_timeout: number;
  readonly tls?: { readonly root_ca?: string; readonly cert?: string; readonly key?: string };
}

export type StorageSettings =
  | { readonly driver: "memory" } & MemorySettings
  | { readonly driver: "boltdb" } & SqliteSettings
  | { readonly driver: "redis" } & RedisSettings
  | { readonly driver: "none"; readonly reason: string };

const text = key(kinds.text);
const interval = key(kinds.zeroIsDefault(kinds.integer(0, 1_000_000)), 60);
const wait = (fallback: number) => time(kinds.zeroIsDefault(kinds.duration()), fallback);

/** YAML reads `0755` as the decimal 755, and `0o755` as 493, which is how JSON has it too. */
const fileMode: kinds.Kind<number> = (node, reading) => {
  const written = kinds.integer(0, 777)(node, reading);
  if (!written) return undefined;
  // No mode under 0600 is of use, and 0600 to 0777 are 384 to 511.
  if (/^[67][0-7]{2}$/.test(`${written}`)) return parseInt(`${written}`, 8);
  if (written >= 0o600 && written <= 0o777) return written;
  return reading.fail(node, `expected a mode from 0600 to 0777, got ${written}`);
};

/** They tune a pool of connections, where Ferry has one connection and never retries. */
const REDIS_TUNING = [
  ...["max_retries", "min_retry_backoff", "max_retry_backoff", "write_timeout", "max_conn_age"],
  ...["pool_size", "pool_timeout", "min_idle_conns", "idle_timeout", "idle_check_freq"],
  ...["sentinel_password", "route_by_latency", "route_randomly", "read_only"],
];

const DRIVER_KEYS = {
  memory: { interval, max_memory: key(kinds.zeroIsDefault(kinds.megabytes), 256) },
  boltdb: { interval, file: key(kinds.text, "rr.db"), permissions: key(fileMode) },
  redis: {
    "addrs": key(kinds.listOf(kinds.hostPort), ["127.0.0.1:6379"]),
    "db": key(kinds.count, 0),
    "username": text,
    "password": text,
    "master_name": text,
    "dial_timeout": wait(5000),
    "read_timeout": wait(3000),
    "tls.root_ca": text,
    "tls.cert": text,
    "tls.key": text,
    ...Object.fromEntries(REDIS_TUNING.map((name) => [name, key(() => undefined)])),
  },
};

/** The storages by lower-case name. One that cannot be served is a warning, and spares the rest. */
export function readKvSection(
  section: unknown,
  { sections }: HostConfig,
  warn: Warn,
): Map<string, StorageSettings> {
  const storages = new Map<string, StorageSettings>();
  for (const [written, entry] of entriesOf(section, "kv")) {
    const name = written.toLowerCase();
    try {
      if (entry !== null) storages.set(name, readStorage(name, entry, sections, warn));
    } catch (error) {
      const reason = messageOf(error);
      warn(`kv.${name}`, `the storage ${quote(name)} is not served: ${reason}`);
      storages.set(name, { driver: "none", reason });
    }
  }
  return storages;
}

function readStorage(
  name: string,
  entry: unknown,
  sections: HostConfig["sections"],
  warn: Warn,
): StorageSettings {
  const { driver = "", config } = readSection<{ driver?: string; config?: unknown }>(
    entry,
    `kv.${name}`,
    { driver: text, config: block },
    warn,
  );
  if (!Object.hasOwn(DRIVER_KEYS, driver)) {
    throw new Error(`its driver is ${quote(driver)}, and Ferry has memory, boltdb and redis`);
  }
  const keys = DRIVER_KEYS[driver as keyof typeof DRIVER_KEYS];
  // As in RoadRunner, a top-level section of the storage's name can stand for its `config`.
  const own = config === undefined && Object.hasOwn(sections, name)
    ? readSection<object>(sections[name], name, keys, warn)
    : readSection<object>(config, `kv.${name}.config`, keys, warn);
  const settings = { ...own, driver } as StorageSettings;
  if (settings.driver === "redis" && (settings.master_name || settings.addrs.length !== 1)) {
    throw new Error("Ferry takes one Redis address, and neither a cluster nor Sentinel");
  }
  return settings;
}
