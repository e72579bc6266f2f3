// Opens the files in which queues and stores keep their data. One process has a file at a time,
// and all its users there share one connection.
import { DatabaseSync } from "node:sqlite";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { Commits } from "./commits.ts";
import { APPLICATION_ID, checkOwnFile, ensureFile, lockFile } from "./file_checks.ts";

/** One kind of content. A file can hold several, each with its own tables and version. */
export interface FileFormat {
  readonly name: string;
  readonly version: number;
  /** Makes the tables, in a file that has none of this kind. */
  readonly schema: string;
}

/** One user's hold on a file. */
export interface SqliteFile {
  /** The same for every name of the file. */
  readonly path: string;
  /** For reading, and for preparing what `write` runs. Text is read only up to a NUL. */
  readonly database: DatabaseSync;
  /**
   * Makes a change, whole or not at all, and resolves once it is on the disk. `change` may be run
   * twice, so it must touch nothing but the database.
   */
  write<T>(change: () => T): Promise<T>;
  /** Commits what waits, and lets go. */
  close(): void;
}

interface Connection extends Disposable {
  readonly database: DatabaseSync;
  readonly commits: Commits;
  users: number;
}

/** By text, because Deno leaves the code out of some of its errors. */
const SQLITE = { busy: "database is locked", full: "database or disk is full" };
/** Bytes of journal that are claimed ahead, so that rows can be deleted on a full disk. */
const JOURNAL_RESERVE = 128 * 1024;

const connections = new Map<string, Connection>();

/** Opens or makes a file. It throws for one that is foreign, newer or in use, and changes nothing. */
export function openSqlite(file: string, format: FileFormat, mode = 0o600): SqliteFile {
  const path = ensureFile(file, mode);
  const connection = connections.get(path) ?? connect(path, mode);
  const { database, commits } = connection;
  connections.set(path, connection);
  connection.users++;
  let open = true;
  function close(): void {
    if (!open) return;
    open = false;
    commits.flush();
    if (--connection.users > 0) return;
    connections.delete(path);
    connection[Symbol.dispose]();
  }
  try {
    commits.now(() => adopt(database, format));
    reserveJournal(path, mode);
  } catch (error) {
    close();
    throw messageOf(error) === SQLITE.busy ? new Error("another process has it open") : error;
  }
  return { path, database, write: (change) => commits.add(change), close };
}

/** Words a failure of `write` or of a read for the caller. `action` is as in "push to queue a". */
export function storageError(action: string, cause: unknown): RpcError {
  const code = messageOf(cause) === SQLITE.full ? "resource_exhausted" : "unavailable";
  return new RpcError(code, `Cannot ${action}: ${messageOf(cause)}`, { cause });
}

function connect(path: string, mode: number): Connection {
  using stack = new DisposableStack();
  stack.use(lockFile(path, mode));
  checkOwnFile(path);
  const database = stack.adopt(new DatabaseSync(path), (database) => database.close());
  // A write-ahead log needs fresh space for every change, so a full disk could never be emptied.
  database.exec(`
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = PERSIST;
    PRAGMA journal_size_limit = ${16 * JOURNAL_RESERVE};
    PRAGMA synchronous = FULL;
  `);
  return Object.assign(stack.move(), { database, commits: new Commits(database), users: 0 });
}

function adopt(database: DatabaseSync, { name, version, schema }: FileFormat): void {
  if (database.prepare("PRAGMA application_id").get()!.application_id !== APPLICATION_ID) {
    database.exec(`
      PRAGMA application_id = ${APPLICATION_ID};
      CREATE TABLE formats (name TEXT PRIMARY KEY, version INTEGER NOT NULL);
    `);
  }
  const found = database.prepare("SELECT version FROM formats WHERE name = ?").get(name)?.version;
  if (found === undefined) {
    database.exec(schema);
    database.prepare("INSERT INTO formats VALUES (?, ?)").run(name, version);
  } else if (found !== version) {
    throw new Error(
      `it has version ${found} of the ${name} format, and this Ferry reads version ${version}`,
    );
  }
}

/** Between transactions the journal has a blank header, and SQLite reads nothing after that. */
function reserveJournal(path: string, mode: number): void {
  try {
    using journal = Deno.openSync(`${path}-journal`, { append: true, create: true, mode });
    journal.writeSync(new Uint8Array(Math.max(0, JOURNAL_RESERVE - journal.statSync().size)));
  } catch {
    // The disk is full already. What is stored can still be read.
  }
}
