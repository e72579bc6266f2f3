import { staticLayer } from "../static/static_files.ts";
import type { HttpConfig } from "../../../config/host_config.ts";
import type { ServiceContext } from "../../../container/service.ts";
import type { Layer } from "../request.ts";
import { gzipLayer } from "./gzip.ts";
import { headersLayer } from "./headers.ts";
import type { HttpMetrics } from "./http_metrics.ts";
import { sendfileLayer } from "./sendfile.ts";
import { userLayer } from "./user_middleware.ts";

/**
 * These wrap all the others, wherever they stand in the list. RoadRunner's versions read the list
 * in opposite directions, and in neither is a static file meant to miss them.
 */
const OUTERMOST = ["gzip", "headers"];

const NO_HEADERS = { request: {}, response: {} };

/** The middleware of a configuration, outermost first. */
export function layersOf(
  http: HttpConfig,
  generation: number,
  { middleware, log }: Pick<ServiceContext, "middleware" | "log">,
  metrics: HttpMetrics,
): Layer[] {
  const names = new Set([
    ...OUTERMOST.filter((name) => http.middleware.includes(name)),
    ...[...middleware.keys()].filter((name) => !http.middleware.includes(name)),
    ...http.middleware,
  ]);
  return [...names].flatMap((name) => {
    const own = middleware.get(name);
    if (own !== undefined) return [userLayer(own)];
    switch (name) {
      case "gzip":
        return [gzipLayer];
      case "headers":
        return http.headers ? [headersLayer(http.headers)] : [];
      case "static":
        if (http.static === undefined) return [];
        // In 1.x, the static section's headers go on every request and response.
        return generation === 1
          ? [headersLayer(http.static), staticLayer({ ...http.static, ...NO_HEADERS }, true, log)]
          : [staticLayer(http.static, false, log)];
      case "sendfile":
        return [sendfileLayer];
      case "http_metrics":
        return [metrics.layer];
      case "proxy_ip_parser": // Always on, for `trusted_subnets`.
        return [];
      default:
        log.warn("middleware is not served", { name });
        return [];
    }
  });
}
