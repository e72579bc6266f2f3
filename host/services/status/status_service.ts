import type { Pool } from "../../../pool/mod.ts";
import { fixedHeaders, type HeaderLines, type HttpHandler } from "../../../transport/http/mod.ts";
import type { StatusConfig } from "../../config/host_config.ts";
import { key } from "../../config/key.ts";
import * as kinds from "../../config/values.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import type { ServiceContext } from "../../container/service.ts";
import { Listener } from "../../../transport/http/listener.ts";

interface StatusSettings extends StatusConfig {
  /** Generation 1 has one check, at every path. */
  readonly anyPath: boolean;
}

const TEXT = fixedHeaders({
  "content-type": "text/plain;charset=UTF-8",
  "cache-control": "no-store",
});
const JSON_TEXT = fixedHeaders({ "content-type": "application/json", "cache-control": "no-store" });

/** Says what is wrong with a pool, or gives "". A pool in debug mode has room but no workers. */
const CHECKS = {
  "/health": (pool: Pool) => {
    const { workers, free, running } = pool.stats();
    return workers + free + running > 0 ? "" : "no worker is running";
  },
  "/ready": (pool: Pool) => pool.stats().free > 0 ? "" : "no worker is free",
};

/** Serves `/health` and `/ready`, with RoadRunner's reports. */
export const statusService: BuiltIn<StatusSettings> = {
  name: "status",
  keys: {
    keys: {
      "status.address": key(kinds.hostPort),
      "status.unavailable_status_code": key(kinds.httpStatus, 503, 500),
    },
    optional: ["status"],
    quiet: ["status.check_timeout"],
    moved: { 1: { "health": "status" } },
    settle(settings, notes) {
      if (!settings.isOn("status") || settings.values.has("status.address")) return;
      notes.warn("status", "the status endpoints have no address, so they are off");
      settings.disabled.add("status");
    },
  },
  configure: (_, { status, generation }) => status && { ...status, anyPath: generation === 1 },
  async start(settings, context, { budget, isServing }) {
    const handler: HttpHandler = (exchange) => {
      const url = new URL(`http://localhost/${exchange.target.slice(1)}`);
      const [status, headers, text] = answer(url, settings, context, isServing());
      exchange.respond(status, headers, text);
    };
    const listener = await Listener.open(settings.address, handler, { budget });
    context.listening(listener.url);
    return { stop: () => listener.close(0) };
  },
};

function answer(
  url: URL,
  { anyPath, unavailable_status_code: unavailable }: StatusSettings,
  context: ServiceContext,
  isServing: boolean,
): [status: number, headers: HeaderLines, text: string] {
  const path = url.pathname === "/ready" ? "/ready" : anyPath ? "/health" : url.pathname;
  if (path !== "/health" && path !== "/ready") {
    return [404, TEXT, "Not found. Try /health or /ready\n"];
  }
  if (!isServing) {
    // Alive but not ready: a supervisor should neither kill it nor send it work.
    const text = context.signal.aborted ? "service is shutting down\n" : "service is starting\n";
    return [path === "/ready" ? unavailable : 200, TEXT, text];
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
  return [hasFailed ? unavailable : 200, JSON_TEXT, JSON.stringify(reports)];
}
