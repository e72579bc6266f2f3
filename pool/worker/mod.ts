/**
 * For a worker with a program of its own, which a pool starts with `command` and the protocol
 * `ferry`. A pool that is given `modules` needs none of this.
 *
 * @module
 */
import type { ServerInterceptor } from "../../server/services.ts";
import { WorkerServices } from "./job_dispatcher.ts";
import { becomeWorker, mayReadSetup, serveRelay } from "./relay.ts";

export type { FetchHandler, FetchInfo } from "./fetch.ts";

/** Settings of a worker. */
export interface WorkerOptions {
  /** They wrap every call. The first is the outermost. */
  readonly interceptors?: readonly ServerInterceptor[];
}

// At import, so that what the program prints before `serveWorker` is kept off the relay too.
if (mayReadSetup()) becomeWorker();

/**
 * Serves the pool that started this process, until the pool ends the process. Objects in
 * `members` are services, and functions have bare names.
 */
export function serveWorker(
  members: Readonly<Record<string, object>>,
  options: WorkerOptions = {},
): Promise<never> {
  const services = new WorkerServices();
  for (const [name, member] of Object.entries(members)) {
    if (typeof member === "function") services.add(undefined, { [name]: member });
    else services.add(name, member);
  }
  for (const interceptor of options.interceptors ?? []) services.use(interceptor);
  return serveRelay(services);
}
