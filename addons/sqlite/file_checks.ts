// What is done to a file before SQLite is let near it.
import { Buffer } from "node:buffer";

/** "Frry", which SQLite keeps at byte 68 of the file. */
export const APPLICATION_ID = 0x46727279;

const SQLITE_MAGIC = "SQLite format 3\0";
/** It follows the 16 bytes of header of Bolt's first page, in the byte order of the writer. */
const BOLT_MAGIC = 0xed0cdaed;

/** Throws unless the file is empty or Ferry's. It only reads. */
export function checkOwnFile(path: string): void {
  using file = Deno.openSync(path);
  const head = Buffer.alloc(72);
  if (file.readSync(head) === null) return;
  if (head.readUInt32LE(16) === BOLT_MAGIC || head.readUInt32BE(16) === BOLT_MAGIC) {
    throw new Error(
      "it is a Bolt database, which Ferry cannot read, and is left as it is. Name another file",
    );
  }
  const isSqlite = head.toString("latin1", 0, 16) === SQLITE_MAGIC;
  if (isSqlite && head.readUInt32BE(68) === APPLICATION_ID) return;
  const kind = isSqlite ? "another program's SQLite database" : "not a database of Ferry's";
  throw new Error(`it is ${kind}, and is left as it is. Name another file`);
}

/** Makes the file if it is not there, and gives its one true path. */
export function ensureFile(path: string, mode: number): string {
  try {
    Deno.openSync(path, { write: true, createNew: true, mode }).close();
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  }
  if (!Deno.statSync(path).isFile) throw new Error("it is not a regular file");
  return Deno.realPathSync(path);
}

/**
 * Keeps the file from other processes and threads until the result is closed. SQLite's own lock
 * would not do: it is lost when any code in the process closes the file, as `checkOwnFile` does.
 */
export function lockFile(path: string, mode: number): Deno.FsFile {
  const lock = Deno.openSync(`${path}-lock`, { write: true, create: true, mode });
  if (lock.tryLockSync(true)) return lock;
  lock.close();
  throw new Error("another process has it open");
}
