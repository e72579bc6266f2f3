import { messageOf } from "../../codec/rpc_error.ts";
import type { Pool } from "../../pool/mod.ts";
import type { StatusConfig } from "../config/host_config.ts";
import { formatHostPort, parseListenAddress } from "../config/listen_address.ts";
import type { Service, ServiceContext } from "../container/service.ts";

interface StatusSettings extends StatusConfig {
  /** Generation 1 has one check, at every path. */
  readonly anyPath: boolean;
}

/** Says what is wrong with a pool, or gives "". A pool in debug mode has room but no workers. */
const CHECKS = {
  "/health": (pool: Pool) => {
    const { workers, free, running } = pool.stats();
    return workers + free + running > 0 ? "" : "no worker is running";
  },
  "/ready": (pool: Pool) => pool.stats().free > 0 ? "" : "no worker is free",
};

/** Serves `/health` and `/ready`, with RoadRunner's reports. */
export function statusService(isServing: () => boolean): Service<StatusSettings> {
  return {
    name: "status",
    configure: (_, { status, generation }) => status && { ...status, anyPath: generation === 1 },
    start(settings, context) {
      const closing = new AbortController();
      let http: Deno.HttpServer<Deno.NetAddr>;
      try {
        http = Deno.serve(
          { ...parseListenAddress(settings.address)!, signal: closing.signal, onListen() {} },
          (request) => answer(URL.parse(request.url), settings, context, isServing()),
        );
      } catch (cause) {
        throw new Error(`Cannot listen on ${settings.address}: ${messageOf(cause)}`, { cause });
      }
      context.listening(`http://${formatHostPort(http.addr)}`);
      return {
        stop() {
          closing.abort();
          return http.finished;
        },
      };
    },
  };
}

function answer(
  url: URL | null,
  { anyPath, unavailable_status_code: unavailable }: StatusSettings,
  context: ServiceContext,
  isServing: boolean,
): Response {
  const path = url?.pathname === "/ready" ? "/ready" : anyPath ? "/health" : url?.pathname;
  if (url === null || (path !== "/health" && path !== "/ready")) {
    return new Response("Not found. Try /health or /ready\n", { status: 404 });
  }
  const headers = { "cache-control": "no-store" };
  if (!isServing) {
    // Alive but not ready: a supervisor should neither kill it nor send it work.
    const text = context.signal.aborted ? "service is shutting down\n" : "service is starting\n";
    return new Response(text, { status: path === "/ready" ? unavailable : 200, headers });
  }
  const pools = context.pools();
  const problems = context.problems();
  const known = new Set([...pools.keys(), ...problems.keys()]);
  const asked = url.searchParams.getAll("plugin");
  const reports = [...asked.length > 0 ? new Set(asked) : known].map((name) => {
    const problem = known.has(name)
      ? problems.get(name) ?? CHECKS[path](pools.get(name)!)
      : "no such service has workers";
    const code = !known.has(name) ? 404 : problem === "" ? 200 : unavailable;
    return { plugin_name: name, error_message: problem, status_code: code };
  });
  // As in RoadRunner, an unknown name does not fail the check.
  const hasFailed = reports.some((one) => known.has(one.plugin_name) && one.error_message !== "");
  return Response.json(reports, { status: hasFailed ? unavailable : 200, headers });
}
