import { type FileFormat, openSqlite } from "../../../addons/sqlite/open.ts";
import { quote } from "../../../base/printable.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import type { SqliteSettings } from "./kv_section.ts";
import type { Storage } from "./storage.ts";

/** Keys are BLOBs because TEXT is read only up to a NUL. An `expires` of NULL is never. */
const FORMAT: FileFormat = {
  name: "kv",
  version: 1,
  schema: `
    CREATE TABLE kv (
      storage TEXT NOT NULL, key BLOB NOT NULL, expires REAL, value BLOB,
      PRIMARY KEY (storage, key)
    );
    CREATE INDEX kv_expires ON kv (expires) WHERE expires IS NOT NULL;
  `,
};

const ONE_LIVE = "storage = ? AND key = ? AND (expires IS NULL OR expires > ?)";

const encoder = new TextEncoder();
const stored = (expires: number) => expires === Infinity ? null : expires;

/** The `boltdb` driver. A change is on the disk before it is answered. Storages may share a file. */
export function sqliteStorage(name: string, settings: SqliteSettings): Storage {
  const file = open(settings);
  const prepare = (sql: string) => file.database.prepare(sql);
  const put = prepare("INSERT OR REPLACE INTO kv VALUES (?, ?, ?, ?)");
  const getValue = prepare(`SELECT value FROM kv WHERE ${ONE_LIVE}`);
  const getExpiry = prepare(`SELECT expires FROM kv WHERE ${ONE_LIVE}`);
  const setExpiry = prepare(`UPDATE kv SET expires = ? WHERE ${ONE_LIVE}`);
  const remove = prepare("DELETE FROM kv WHERE storage = ? AND key = ?");
  const clear = prepare("DELETE FROM kv WHERE storage = ?");
  const sweep = prepare("DELETE FROM kv WHERE expires <= ?");
  const live = (key: string) => [name, encoder.encode(key), Date.now()];
  const forEach = <T>(list: readonly T[], change: (one: T) => unknown) =>
    file.write(() => list.forEach(change));
  // A sweep that fails loses nothing, and the next one tries again.
  const sweeper = setInterval(
    () => file.write(() => sweep.run(Date.now())).catch(() => {}),
    settings.interval * 1000,
  );

  return {
    set: (items) =>
      forEach(
        items,
        (one) => put.run(name, encoder.encode(one.key), stored(one.expires), one.value),
      ),
    values: (keys) =>
      keys.map((key) => {
        const row = getValue.get(...live(key));
        return row && (row.value as Uint8Array | null ?? new Uint8Array(0));
      }),
    expiries: (keys) =>
      keys.map((key) => {
        const row = getExpiry.get(...live(key));
        return row && (row.expires as number | null ?? Infinity);
      }),
    expire: (items) =>
      forEach(items, (one) => setExpiry.run(stored(one.expires), ...live(one.key))),
    delete: (keys) => forEach(keys, (key) => remove.run(name, encoder.encode(key))),
    clear: () => file.write(() => clear.run(name)),
    close() {
      clearInterval(sweeper);
      file.close();
    },
  };
}

function open({ file, permissions }: SqliteSettings) {
  try {
    return openSqlite(file, FORMAT, permissions);
  } catch (cause) {
    throw new Error(`cannot open ${quote(file)}: ${messageOf(cause)}`, { cause });
  }
}
