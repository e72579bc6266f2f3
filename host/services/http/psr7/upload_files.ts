// A request's files are `upload-ID-*`, and it holds a lock on `upload-ID.lock` while they exist.
// The system frees that lock however the process ends. Unlike a process id, it also means the same
// in every container that shares the folder.
// Any step may fail, since a file may be gone, or be another user's.
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { attempt } from "../../../../base/attempt.ts";
import type { UploadsConfig } from "../../../config/host_config.ts";

const UUID = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";
const NAME = new RegExp(`^(upload-${UUID})(?:\\.lock|-${UUID})?$`);

/** A file with no lock beside it may be a live server's, until it is this old. */
const UNLOCKED_LIFE_MILLISECONDS = 24 * 60 * 60 * 1000;

/** All temporary files that exist, for a process that exits with requests in flight. */
const existing = new Set<string>();
addEventListener("unload", () => existing.forEach((path) => attempt(() => Deno.removeSync(path))));

/** The temporary files of one request. */
export class UploadFiles {
  readonly #paths: string[] = [];
  #lock: { stem: string; file: Deno.FsFile } | undefined;

  constructor(readonly config: UploadsConfig) {}

  /** Makes an empty file that only this user can read. */
  async create(): Promise<{ path: string; file: Deno.FsFile }> {
    while (this.#lock === undefined) {
      const stem = join(folderOf(this.config), `upload-${crypto.randomUUID()}`);
      const file = await this.#open(`${stem}.lock`);
      // A sweep may have got there first. Where the file system has no locks, none gets one.
      if (attempt(() => file.tryLockSync(true)) === false) file.close();
      else this.#lock = { stem, file };
    }
    const path = `${this.#lock.stem}-${crypto.randomUUID()}`;
    return { path, file: await this.#open(path) };
  }

  /** Deletes the files that the worker has not moved. Never rejects. */
  async remove(onError: (error: unknown) => void): Promise<void> {
    const lock = this.#lock;
    this.#lock = undefined;
    const remove = async (path: string) => {
      await Deno.remove(path).catch((error) => {
        if (!(error instanceof Deno.errors.NotFound)) onError(error);
      });
      existing.delete(path);
    };
    // The lock file goes last, so that a kill in between leaves nothing that a sweep would keep.
    const [first, ...rest] = this.#paths.splice(0);
    await Promise.all(rest.map(remove));
    lock?.file.close();
    if (first !== undefined) await remove(first);
  }

  #open(path: string): Promise<Deno.FsFile> {
    this.#paths.push(path);
    existing.add(path);
    return Deno.open(path, { createNew: true, write: true, mode: 0o600 });
  }
}

/** Deletes the uploads that killed servers have left, as far as it may. Never throws. */
export function sweepUploads(config: UploadsConfig): void {
  const byLock = new Map<string, string[]>();
  attempt(() => {
    const folder = folderOf(config);
    for (const { name, isFile } of Deno.readDirSync(folder)) {
      const stem = isFile && NAME.exec(name)?.[1];
      if (!stem) continue;
      const lock = join(folder, `${stem}.lock`);
      if (!byLock.has(lock)) byLock.set(lock, []);
      byLock.get(lock)!.push(join(folder, name));
    }
  });
  for (const [lock, paths] of byLock) {
    if (paths.includes(lock)) attempt(() => removeIfFree(lock, paths));
    else for (const path of paths) attempt(() => removeIfOld(path));
  }
}

function removeIfFree(lock: string, paths: string[]): void {
  using file = Deno.openSync(lock, { read: true, write: true });
  if (!file.tryLockSync(true)) return;
  for (const path of paths) if (path !== lock) attempt(() => Deno.removeSync(path));
  Deno.removeSync(lock);
}

function removeIfOld(path: string): void {
  const age = Date.now() - (Deno.lstatSync(path).mtime?.getTime() ?? Infinity);
  if (age > UNLOCKED_LIFE_MILLISECONDS) Deno.removeSync(path);
}

function folderOf(config: UploadsConfig): string {
  return resolve(config.dir || tmpdir());
}
