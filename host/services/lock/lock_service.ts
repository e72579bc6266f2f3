// Locks that workers share.
import { RpcError } from "../../../base/rpc_error.ts";
import type { Context } from "../../../mod.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { messageMethods } from "../../container/bus_messages.ts";
import { Locks } from "./locks.ts";

/** Both times are in microseconds. */
interface LockRequest {
  resource: string;
  id: string;
  ttl: number | bigint;
  wait: number | bigint;
}

const on = messageMethods(`
  message Request { string resource = 1; string id = 2; int64 ttl = 3; int64 wait = 4; }
  message Response { bool ok = 1; }
`);

const MAX_NAME_LENGTH = 4096;

/** RoadRunner's `lock.*`. It has no section, and runs whenever the control bus does. */
export const lockService: BuiltIn<true> = {
  name: "lock",
  isAside: true,
  dispensable: { methods: [] },
  sections: () => [],
  configure: (_, { rpc }) => rpc && true,
  start() {
    const locks = new Locks();
    const acquire = (isExclusive: boolean) =>
      method((request, { signal }) => {
        const claim = { id: idOf(request), isExclusive, ttl: ttlOf(request) };
        return locks.acquire(request.resource, claim, Number(request.wait) / 1000, signal);
      });
    return {
      rpc: {
        Lock: acquire(true),
        LockRead: acquire(false),
        Release: method((request) => locks.release(request.resource, idOf(request))),
        ForceRelease: method(({ resource }) => locks.release(resource)),
        Exists: method((request) =>
          locks.isHeld(request.resource, request.id === "*" ? undefined : idOf(request))
        ),
        UpdateTTL: method((request) =>
          locks.prolong(request.resource, idOf(request), ttlOf(request))
        ),
      },
      stop: () => locks.close(),
    };
  },
};

function method(run: (request: LockRequest, context: Context) => boolean | Promise<boolean>) {
  return on("Request", "Response", async (request: LockRequest, context) => {
    if (Math.max(request.resource.length, request.id.length) > MAX_NAME_LENGTH) {
      throw invalid(`A resource and an ID have at most ${MAX_NAME_LENGTH} characters`);
    }
    return { ok: await run(request, context) };
  });
}

const invalid = (message: string) => new RpcError("invalid_argument", message);

function idOf({ id }: LockRequest): string {
  if (id === "") throw invalid("An empty ID is not allowed");
  return id;
}

function ttlOf({ ttl }: LockRequest): number {
  if (ttl < 0) throw invalid(`A ttl is 0 or more microseconds, not ${ttl}`);
  return Number(ttl) / 1000 || Infinity;
}
