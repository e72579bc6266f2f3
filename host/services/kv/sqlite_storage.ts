import type { StatementSync } from "node:sqlite";
import { type FileFormat, openSqlite, storageError } from "../../../addons/sqlite/open.ts";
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
  const deletion = (where: string) =>
    prepare(`DELETE FROM kv WHERE rowid IN (SELECT rowid FROM kv WHERE ${where} LIMIT ?)`);
  const clear = deletion("storage = ?");
  const sweep = deletion("expires <= ?");
  const write = <T>(change: () => T) =>
    file.write(change).catch((cause) => Promise.reject(storageError("write its file", cause)));
  const live = (key: string) => [name, encoder.encode(key), Date.now()];
  const forEach = <T>(list: readonly T[], change: (one: T) => unknown) =>
    write(() => list.forEach(change));

  /** All at once if it can. A full disk has room in the journal for only a few rows at a time. */
  async function deleteAll(rows: StatementSync, value: string | number): Promise<void> {
    for (let most = Number.MAX_SAFE_INTEGER;;) {
      try {
        if (await write(() => rows.run(value, BigInt(most)).changes) < most) return;
      } catch (error) {
        if (most === 1) throw error;
        most = Math.min(most, 2048) / 2;
      }
    }
  }

  // A sweep that fails loses nothing, and the next one tries again.
  const sweeper = setInterval(
    () => deleteAll(sweep, Date.now()).catch(() => {}),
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
    clear: () => deleteAll(clear, name),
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
