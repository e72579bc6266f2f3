// Every key that Ferry knows, under its RoadRunner 3 name.
import * as kinds from "./values.ts";

export interface Key {
  readonly kind: kinds.Kind;
  readonly fallback?: unknown;
  /** The fallback of generation 1, where it differs. */
  readonly firstFallback?: unknown;
  /** A time, which is printed with its unit. */
  readonly isTime?: boolean;
  /** Names with values, which a later file adds to. */
  readonly isDictionary?: boolean;
}

const key = (kind: kinds.Kind, fallback?: unknown, firstFallback?: unknown): Key => ({
  kind,
  fallback,
  firstFallback,
});
const time = (kind: kinds.Kind, fallback: number): Key => ({ kind, fallback, isTime: true });

const off = key(kinds.flag, false);
const timeout = time(kinds.zeroIsDefault(kinds.duration(1000)), 60_000);
/** The HTTP layer has the defaults of these. */
const patience: Key = { kind: kinds.zeroIsDefault(kinds.duration()), isTime: true };
const limit = time(kinds.duration(), 0);
const variables: Key = { kind: kinds.variables, fallback: {}, isDictionary: true };
const headers: Key = { kind: kinds.headers, fallback: {}, isDictionary: true };
const headerList = key(kinds.headerList, "");
const extensions = key(kinds.listOf(kinds.extension), []);
const names = key(kinds.listOf(kinds.text), []);

export const MAX_WORKERS = 500;

const PRIVATE_SUBNETS = [
  "10.0.0.0/8",
  "127.0.0.0/8",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "::1/128",
  "fc00::/7",
  "fe80::/10",
];

/** The defaults of these depend on the mode, so `resolveLogs` supplies them. */
const logKeys = (section: string): Record<string, Key> => ({
  [`${section}.mode`]: key(kinds.oneOf(["development", "production", "raw", "off"], {
    none: "off",
    false: "off",
  })),
  [`${section}.level`]: key(kinds.oneOf(["debug", "info", "warn", "error"], {
    warning: "warn",
    dpanic: "error",
    panic: "error",
    fatal: "error",
  })),
  [`${section}.encoding`]: key(kinds.oneOf(["console", "json"])),
  [`${section}.output`]: key(kinds.listOf(kinds.text)),
});

/** A `*` stands for any name. */
export const KEYS: ReadonlyMap<string, Key> = new Map(Object.entries({
  "plugins": names,
  "rpc.listen": key(kinds.socket, "tcp://127.0.0.1:6001"),

  "server.command": key(kinds.command),
  "server.module": key(kinds.text),
  "server.protocol": key(
    kinds.oneOf(["goridge2.0", "goridge2.1", "goridge2", "goridge3"]),
    "goridge3",
    "goridge2",
  ),
  "server.codec": key(kinds.oneOf(["json", "protobuf"], { proto: "protobuf" }), "json"),
  "server.relay": key(kinds.relay, "pipes"),
  "server.relay_timeout": timeout,
  "server.env": variables,
  "server.user": key(kinds.text),
  "server.group": key(kinds.text),
  "server.on_init.command": key(kinds.command),
  "server.on_init.exec_timeout": timeout,
  "server.on_init.env": variables,
  "server.on_init.exit_on_error": off,

  "http.address": key(kinds.hostPort),
  "http.max_request_size": key(kinds.zeroIsDefault(kinds.megabytes), 1000, 0),
  "http.internal_error_code": key(kinds.httpStatus, 500),
  "http.app_error_code": key(kinds.httpStatus),
  "http.headers_timeout": patience,
  "http.idle_timeout": patience,
  "http.stall_timeout": patience,
  "http.raw_body": off,
  "http.access_logs": off,
  "http.middleware": names,
  "http.trusted_subnets": key(kinds.listOf(kinds.subnet), [], PRIVATE_SUBNETS),

  "http.uploads.dir": key(kinds.text),
  "http.uploads.forbid": { ...extensions, firstFallback: [".php", ".exe", ".bat"] },
  "http.uploads.allow": extensions,
  "http.uploads.max_parts": key(kinds.zeroIsDefault(kinds.count), 4096),

  "http.static.dir": key(kinds.text),
  "http.static.forbid": extensions,
  "http.static.allow": extensions,
  "http.static.always": extensions,
  "http.static.calculate_etag": off,
  "http.static.weak": off,
  "http.static.request": headers,
  "http.static.response": headers,

  "http.headers.request": headers,
  "http.headers.response": headers,
  "http.headers.cors.allowed_origin": headerList,
  "http.headers.cors.allowed_origin_regex": key(kinds.pattern, ""),
  "http.headers.cors.allowed_headers": headerList,
  "http.headers.cors.allowed_methods": headerList,
  "http.headers.cors.allow_credentials": off,
  "http.headers.cors.exposed_headers": headerList,
  "http.headers.cors.max_age": key(kinds.count, 0),
  "http.headers.cors.options_success_status": key(kinds.httpStatus, 200),

  "http.ssl.address": key(kinds.hostPort),
  "http.ssl.port": key(kinds.integer(0, 65535)),
  "http.ssl.cert": key(kinds.text),
  "http.ssl.key": key(kinds.text),
  "http.ssl.root_ca": key(kinds.text),
  "http.ssl.redirect": off,
  "http.ssl.client_auth_type": key(kinds.text),

  "http.pool.command": key(kinds.command),
  "http.pool.num_workers": key(kinds.integer(0, MAX_WORKERS), 0),
  "http.pool.max_jobs": key(kinds.count, 0),
  "http.pool.max_queue_size": key(kinds.count, 0),
  "http.pool.allocate_timeout": timeout,
  "http.pool.destroy_timeout": timeout,
  "http.pool.reset_timeout": timeout,
  "http.pool.stream_timeout": timeout,
  "http.pool.debug": off,
  "http.pool.supervisor.watch_tick": time(kinds.zeroIsDefault(kinds.duration()), 1000),
  "http.pool.supervisor.ttl": limit,
  "http.pool.supervisor.idle_ttl": limit,
  "http.pool.supervisor.exec_ttl": limit,
  "http.pool.supervisor.max_worker_memory": key(kinds.megabytes, 0),

  "status.address": key(kinds.hostPort),
  "status.unavailable_status_code": key(kinds.httpStatus, 503, 500),
  "metrics.address": key(kinds.hostPort, "127.0.0.1:2112"),
  "metrics.debug_page": off,
  "endure.grace_period": time(kinds.zeroIsDefault(kinds.duration()), 30_000),

  ...logKeys("logs"),
  ...logKeys("logs.channels.*"),
}));

/** Sections that are off unless they are written, and that `enable: false` turns off. */
export const OPTIONAL_SECTIONS: readonly string[] = [
  "rpc",
  "server.on_init",
  "http",
  "http.static",
  "http.headers",
  "http.headers.cors",
  "http.gzip",
  "http.ssl",
  "status",
  "metrics",
];

/** RoadRunner's keys that ask for something Ferry does not do. */
export const UNSERVED_KEYS: readonly string[] = [
  "server.on_init.user",
  "http.fcgi",
  "http.http3",
  "http.otel",
  "http.cache",
  "http.ssl.acme",
  "http.pool.dynamic_allocator",
  "metrics.collect",
  "logs.file_logger_options",
  "logs.channels.*.file_logger_options",
];

/** Keys that need no warning: read elsewhere, or tuning that has nothing to tune in Ferry. */
export const QUIET_KEYS: readonly string[] = [
  "version",
  "include",
  "http.http2",
  "status.check_timeout",
  "endure.log_level",
  "endure.print_graph",
  "logs.err_output",
  "logs.line_ending",
  "logs.channels.*.err_output",
  "logs.channels.*.line_ending",
];

const MOVED_IN_2 = { "static": "http.static", "headers": "http.headers" };

/** Where older generations' keys are now. A name that only changed its case needs no entry. */
export const MOVED_KEYS: Record<1 | 2 | 3, Readonly<Record<string, string>>> = {
  1: {
    ...MOVED_IN_2,
    "env": "server.env",
    "gzip": "http.gzip",
    "health": "status",
    "http.max_request": "http.max_request_size",
    "http.workers": "server",
    "server.pool": "http.pool",
    "watch": "limit",
    "limit.interval": "http.pool.supervisor.watch_tick",
    "limit.services.http": "http.pool.supervisor",
    "http.pool.supervisor.max_memory": "http.pool.supervisor.max_worker_memory",
    "http.pool.supervisor.max_ttl": "http.pool.supervisor.ttl",
    "http.pool.supervisor.max_idle_ttl": "http.pool.supervisor.idle_ttl",
    "http.pool.supervisor.max_exec_ttl": "http.pool.supervisor.exec_ttl",
  },
  2: MOVED_IN_2,
  3: {},
};
