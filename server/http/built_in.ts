// gRPC's health service and server reflection, as methods like any other.
import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Catalog } from "../../codec/protobuf/catalog.ts";
import type { Context } from "../context.ts";
import type { Site } from "./site.ts";

const CHECK = "ferry.grpc.check", WATCH = "ferry.grpc.watch", LIST = "ferry.grpc.list";
const REFLECT = "ferry.grpc.reflect";

/** By path. A method that the user has registered for one of these comes first. */
export const BUILT_IN_NAMES: ReadonlyMap<string, string> = new Map([
  ["/grpc.health.v1.Health/Check", CHECK],
  ["/grpc.health.v1.Health/Watch", WATCH],
  ["/grpc.health.v1.Health/List", LIST],
  ["/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", REFLECT],
  ["/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", REFLECT],
]);

export function builtInMethods(site: Site, catalog: () => Catalog): object {
  const statusOf = (service: string) => {
    const isKnown = service === "" || catalog().services.includes(service) ||
      site.methods().some(({ name }) => name.startsWith(`${service}.`));
    return !isKnown ? "SERVICE_UNKNOWN" : site.isClosing() ? "NOT_SERVING" : "SERVING";
  };
  const health = {
    [CHECK]({ service = "" } = {}) {
      const status = statusOf(service);
      if (status !== "SERVICE_UNKNOWN") return { status };
      throw new RpcError("not_found", `Unknown service ${quote(service)}`);
    },
    /** Ends when the server closes, which would otherwise have to wait for it. */
    async *[WATCH]({ service = "" } = {}, { signal }: Context) {
      for (let told; !signal.aborted;) {
        const status = statusOf(service);
        if (status !== told) yield { status: told = status };
        else if (site.isClosing()) return;
        else await nextChange(site.changes, signal);
      }
    },
    [LIST]() {
      const names = site.reflection ? ["", ...catalog().services] : [""];
      return {
        statuses: Object.fromEntries(names.map((name) => [name, { status: statusOf(name) }])),
      };
    },
  };
  if (!site.reflection) return health;
  return {
    ...health,
    async *[REFLECT](requests: AsyncIterable<Parameters<Catalog["reflect"]>[0]>) {
      for await (const request of requests) yield catalog().reflect(request);
    },
  };
}

function nextChange(changes: EventTarget, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      changes.removeEventListener("change", done);
      signal.removeEventListener("abort", done);
      resolve();
    };
    changes.addEventListener("change", done);
    signal.addEventListener("abort", done);
  });
}
