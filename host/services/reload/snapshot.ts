import { attempt } from "../../../base/attempt.ts";
import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";

/** Which files are watched. */
export interface Watch {
  readonly dirs: readonly string[];
  readonly recursive: boolean;
  /** A file's name must contain one of these. */
  readonly patterns: readonly string[];
  /** Files and folders to leave out. */
  readonly ignore: readonly string[];
}

/** The time and size of each file, by path. */
type Snapshot = ReadonlyMap<string, string>;

/** Synchronous calls cost far less than trips to the thread pool, but requests need their turns. */
const SLICE_MILLISECONDS = 2;

/** Links to folders are not entered, so there are no cycles. What cannot be read is left out. */
export async function snapshotOf(watch: Watch, signal: AbortSignal): Promise<Snapshot> {
  const ignored = new Set(watch.ignore.map((path) => resolve(path)));
  const files = new Map<string, string>();
  const folders = watch.dirs.map((dir) => resolve(dir));
  let sliceStart = performance.now();
  for (let folder; (folder = folders.pop()) !== undefined;) {
    for (const entry of attempt(() => readdirSync(folder!, { withFileTypes: true })) ?? []) {
      const path = join(folder, entry.name);
      if (ignored.has(path)) continue;
      if (entry.isDirectory()) {
        if (watch.recursive) folders.push(path);
      } else if (watch.patterns.some((pattern) => entry.name.includes(pattern))) {
        const stats = attempt(() => statSync(path));
        if (stats) files.set(path, `${stats.mtimeMs} ${stats.size}`);
      }
      if (performance.now() - sliceStart < SLICE_MILLISECONDS) continue;
      await nextTurn();
      signal.throwIfAborted();
      sliceStart = performance.now();
    }
  }
  return files;
}

/** A file that was changed, added or removed. */
export function firstChange(before: Snapshot, after: Snapshot): string | undefined {
  return after.keys().find((path) => before.get(path) !== after.get(path)) ??
    before.keys().find((path) => !after.has(path));
}
