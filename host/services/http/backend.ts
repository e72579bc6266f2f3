import { Pool, type PoolOptions } from "../../../pool/mod.ts";
import { HTTP_VARIABLE } from "../../../pool/worker/fetch_messages.ts";
import type { HttpConfig, ServerConfig } from "../../config/host_config.ts";
import type { ServiceContext } from "../../container/service.ts";
import { poolListener, poolOptions } from "../../container/service_pool.ts";
import { fetchHandler } from "./fetch_handler.ts";
import { MAX_RAW_BODY_BYTES, psr7Handler } from "./psr7/psr7_handler.ts";
import { UPLOAD_ERRORS, UPLOAD_ERRORS_V1 } from "./psr7/uploads.ts";
import type { Handler } from "./request.ts";

/** What the HTTP service takes from the configuration. */
export interface HttpSettings {
  /** The `http` section. */
  readonly http: HttpConfig;
  /** The `server` section. */
  readonly server: ServerConfig;
  /** The generation of RoadRunner that the file was written for. */
  readonly generation: number;
}

/** As under `deno serve`, a `fetch` handler that waits does not hold up other requests. */
const REQUESTS_PER_FETCH_WORKER = 256;
const MAX_CONTEXT_BYTES = 64 * 1024 * 1024;

/** The options of the pool. */
export function optionsOf({ http, server }: HttpSettings): PoolOptions {
  const env: Record<string, string> = { RR_MODE: "http" };
  if (server.protocol !== "goridge3") env.RR_HTTP = "true";
  const options = poolOptions(server, http.pool, env);
  return options.modules === undefined
    ? { ...options, maxMessageBytes: MAX_RAW_BODY_BYTES + MAX_CONTEXT_BYTES }
    : {
      ...options,
      env: { ...options.env, [HTTP_VARIABLE]: "1" },
      callsPerWorker: http.pool.debug ? 1 : REQUESTS_PER_FETCH_WORKER,
    };
}

/** Starts the workers. */
export function startPool(settings: HttpSettings, context: ServiceContext): Promise<Pool> {
  const onEvent = poolListener(context, "http");
  return Pool.start({ ...optionsOf(settings), onEvent }, { signal: context.signal });
}

/** A request that waits is already encoded for its kind of worker. */
export function needsOwnPool(old: HttpSettings, next: HttpSettings): boolean {
  return optionsOf(old).protocol !== optionsOf(next).protocol ||
    old.server.codec !== next.server.codec;
}

/** The handler that passes requests to the workers of `pool`. */
export function workerHandler(
  pool: Pool,
  settings: HttpSettings,
  context: ServiceContext,
): Handler {
  const { http, server } = settings;
  if (optionsOf(settings).modules !== undefined) return fetchHandler(pool);
  const isV1 = server.protocol !== "goridge3";
  return psr7Handler({
    pool,
    http,
    codec: isV1 ? "json" : server.codec,
    uploadErrors: isV1 ? UPLOAD_ERRORS_V1 : UPLOAD_ERRORS,
    log: context.log,
  });
}
