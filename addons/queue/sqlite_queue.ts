import { printable } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { LocalQueue } from "./local_queue.ts";
import type { FullQueue } from "./queue.ts";

/** Settings for `sqliteQueue`. Dead letters count towards both limits until they are removed. */
export interface SqliteQueueOptions {
  /** The file, which is made if it is not there. Its folder must be. */
  path: string;
  /** One file can hold several queues. Default `default`. */
  name?: string;
  /** The most jobs held. Default 1,000,000. */
  maxJobs?: number;
  /** The most bytes of bodies held. Default: as many as the disk takes. */
  maxBytes?: number;
  /** The permissions of a new file. Default `0o600`. */
  mode?: number;
}

/** Opens a durable queue in a file, which no other process can open meanwhile. It needs no server. */
export async function sqliteQueue(options: SqliteQueueOptions): Promise<FullQueue> {
  const { path, mode, name = "default" } = options;
  const { maxJobs = 1_000_000, maxBytes = Number.MAX_SAFE_INTEGER } = options;
  if (typeof path !== "string" || path === "") throw new TypeError("No path was given");
  const { sqliteStore } = await import("./sqlite_store.ts");
  let reachedFile = false;
  try {
    return new LocalQueue({ name, maxJobs, maxBytes }, () => {
      reachedFile = true;
      return sqliteStore(path, name, mode);
    });
  } catch (cause) {
    if (!reachedFile) throw cause;
    const message = `Cannot open queue ${name} in ${printable(path)}: ${messageOf(cause)}`;
    throw new RpcError("unavailable", message, { cause });
  }
}
