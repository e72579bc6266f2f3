// The `status` section: checks of health and readiness.
import { quote } from "../../../base/printable.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import { HttpListener } from "../../../transport/http/listener.ts";
import { fixedHeaders, type HeaderLines, type HttpHandler } from "../../../transport/http/mod.ts";
import type { StatusConfig } from "../../config/host_config.ts";
import { key } from "../../config/key.ts";
import * as kinds from "../../config/values.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { messageMethods } from "../../container/bus_messages.ts";
import { type Check, Checks } from "./checks.ts";

interface StatusSettings extends StatusConfig {
  /** Generation 1 has one check, at every path. */
  readonly anyPath: boolean;
}

const TEXT = fixedHeaders({
  "content-type": "text/plain;charset=UTF-8",
  "cache-control": "no-store",
});
const JSON_TEXT = fixedHeaders({ "content-type": "application/json", "cache-control": "no-store" });

const on = messageMethods(`
  message Request { string plugin = 1; }
  message Response { int64 code = 1; string message = 2; }
`);

/** Serves `/health`, `/ready` and `/jobs` with RoadRunner's reports, and `status.*` on the bus. */
export const statusService: BuiltIn<StatusSettings> = {
  name: "status",
  isAside: true,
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
  async start(settings, context, host) {
    const checks = new Checks(context, host, settings.unavailable_status_code);
    const handler: HttpHandler = (exchange) => {
      const url = new URL(`http://localhost/${exchange.target.slice(1)}`);
      Promise.try(() => answer(url, settings, checks))
        .catch((error): Answer => [checks.unavailable, TEXT, `${messageOf(error)}\n`])
        .then((answer) => exchange.respond(...answer));
    };
    const listener = await HttpListener.open(settings.address, handler, { budget: host.budget });
    context.listening(listener.url);
    return { rpc: statusMethods(checks), stop: () => listener.close(0) };
  },
};

type Answer = [status: number, headers: HeaderLines, text: string];

async function answer(url: URL, { anyPath }: StatusSettings, checks: Checks): Promise<Answer> {
  const path = url.pathname === "/ready" ? "/ready" : anyPath ? "/health" : url.pathname;
  if (path !== "/health" && path !== "/ready" && path !== "/jobs") {
    return [404, TEXT, "Not found. Try /health, /ready or /jobs\n"];
  }
  const transition = checks.transition();
  // Alive but not ready: a supervisor should neither kill it nor send it work.
  if (transition) return [path === "/health" ? 200 : checks.unavailable, TEXT, `${transition}\n`];
  if (path === "/jobs") return [200, JSON_TEXT, JSON.stringify(await checks.pipelines())];
  const reports = checks.reports(path, url.searchParams.getAll("plugin"));
  // As in RoadRunner, an unknown name does not fail the check.
  const hasFailed = reports.some(({ isKnown, problem }) => isKnown && problem !== "");
  const body = reports.map(({ name, problem, code }) => ({
    plugin_name: name,
    error_message: problem,
    status_code: code,
  }));
  return [hasFailed ? checks.unavailable : 200, JSON_TEXT, JSON.stringify(body)];
}

function statusMethods(checks: Checks): object {
  const method = (check: Check) =>
    on("Request", "Response", ({ plugin }: { plugin: string }) => {
      const [{ isKnown, problem, code }] = checks.reports(check, [plugin]);
      if (!isKnown) throw new RpcError("not_found", `There is no such plugin: ${quote(plugin)}`);
      const transition = check === "/ready" && checks.transition();
      return transition
        ? { code: checks.unavailable, message: transition }
        : { code, message: problem };
    });
  return { Status: method("/health"), Ready: method("/ready") };
}
