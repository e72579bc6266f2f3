import { withResolvers } from "../base/promises.ts";
import { RpcError, toRpcError } from "../base/rpc_error.ts";
import { MAX_DELAY } from "../transport/deadlines.ts";
import type { Balancer } from "./balancer.ts";
import type { Discovery } from "./discovery.ts";

/** Once one server is ready, the others get this long, so that the first calls are spread too. */
const STRAGGLER_MILLISECONDS = 100;

/** Feeds a balancer from a discovery. Resolves at the first list that has an address. */
export function follow(balancer: Balancer, discovery: Discovery, timeout: number): Promise<void> {
  const { promise, resolve, reject } = withResolvers();
  const none = (when: string) => new RpcError("unavailable", `Discovery found no server ${when}`);
  const timer = setTimeout(
    () => reject(none(`within ${timeout} ms`)),
    Math.min(timeout, MAX_DELAY),
  );
  (async () => {
    for await (const addresses of discovery.watch(balancer.lifetime.signal)) {
      if (balancer.lifetime.signal.aborted) break;
      balancer.setAddresses(addresses);
      if (addresses.length > 0) resolve();
    }
    throw none("before it ended");
  })().catch((cause) => reject(toRpcError(cause, "unavailable")));
  return promise.finally(() => clearTimeout(timer));
}

/** Resolves when a server takes calls, and rejects when every one has failed. */
export async function firstConnection(balancer: Balancer): Promise<void> {
  const { endpoints } = balancer;
  let timer: ReturnType<typeof setTimeout> | undefined;
  await new Promise((resolve) => {
    const attempts = endpoints.map(async (endpoint) => {
      await endpoint.attempt;
      if (endpoint.state === "ready") timer ??= setTimeout(resolve, STRAGGLER_MILLISECONDS);
    });
    Promise.all(attempts).then(resolve);
  });
  clearTimeout(timer);
  if (timer !== undefined) return;
  // The list may have changed meanwhile.
  if (balancer.endpoints !== endpoints) return firstConnection(balancer);
  throw balancer.failure();
}
