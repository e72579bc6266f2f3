import { formatHostPort, parseListenAddress } from "../../../transport/net/listen_address.ts";
import {
  type Draft,
  type Key,
  key,
  type KeyTable,
  lenient,
  names,
  type Notes,
  off,
  under,
} from "../../config/key.ts";
import { POOL_KEYS } from "../../config/pool_section.ts";
import * as kinds from "../../config/values.ts";
import { clientCheckOf, VERIFY_CLIENTS } from "./certificate.ts";

/** The HTTP layer has the defaults of these. */
const patience = lenient({ kind: kinds.zeroIsDefault(kinds.duration()), isTime: true });
const headers: Key = { kind: kinds.headers, fallback: {}, isDictionary: true };
const headerList = key(kinds.headerList, "");
const extensions = key(kinds.listOf(kinds.extension), []);

const PRIVATE_SUBNETS = [
  "10.0.0.0/8",
  "127.0.0.0/8",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "::1/128",
  "fc00::/7",
  "fe80::/10",
];

const MOVED_IN_2 = { "static": "http.static", "headers": "http.headers" };

export const HTTP_KEYS: KeyTable = {
  keys: {
    "http.address": key(kinds.hostPort),
    "http.max_request_size": key(kinds.zeroIsDefault(kinds.megabytes), 1000, 0),
    "http.internal_error_code": key(kinds.httpStatus, 500),
    "http.app_error_code": { ...key(kinds.httpStatus, 500), follows: "http.internal_error_code" },
    "http.headers_timeout": patience,
    "http.idle_timeout": patience,
    "http.stall_timeout": patience,
    "http.raw_body": off,
    "http.access_logs": off,
    "http.log_format": lenient(key(kinds.oneOf(["ferry", "roadrunner"]))),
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
    "http.static.follow_symlinks": lenient(key(kinds.flag)),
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
    "http.ssl.root_ca": lenient(key(kinds.text)),
    "http.ssl.redirect": off,
    "http.ssl.client_auth_type": key(kinds.text),

    ...under("http.pool", POOL_KEYS),
  },
  optional: ["http", "http.static", "http.headers", "http.headers.cors", "http.gzip", "http.ssl"],
  unserved: [
    "http.fcgi",
    "http.http3",
    "http.otel",
    "http.cache",
    "http.ssl.acme",
    "http.pool.dynamic_allocator",
  ],
  quiet: ["http.http2"],
  moved: {
    1: {
      ...MOVED_IN_2,
      "gzip": "http.gzip",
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
  },
  settle(settings, notes) {
    if (!settings.isOn("http")) return;
    settleTls(settings, notes);
    settleMiddleware(settings, notes);
    checkHttp(settings, notes);
  },
};

function settleTls(settings: Draft, notes: Notes): void {
  const { values } = settings;
  const port = values.get("http.ssl.port") as number | undefined;
  const clientAuth = values.get("http.ssl.client_auth_type") as string | undefined;
  values.delete("http.ssl.port");
  values.delete("http.ssl.client_auth_type");
  if (!settings.isOn("http.ssl")) return;

  const missing = ["cert", "key"].filter((name) => !values.has(`http.ssl.${name}`));
  if (missing.length === 2) {
    notes.warn("http.ssl", "http.ssl has no cert and key, so HTTPS is off");
    settings.disabled.add("http.ssl");
    return;
  }
  if (missing.length === 1) {
    notes.fault("http.ssl", `http.ssl.${missing[0]}: expected a file's path`);
  }
  settleClientCertificates(settings, clientAuth ?? "", notes);
  if (!values.has("http.ssl.address")) {
    const plain = parseListenAddress(String(values.get("http.address")));
    const hostname = (settings.generation === 1 ? plain?.hostname : undefined) ?? "127.0.0.1";
    values.set("http.ssl.address", formatHostPort({ hostname, port: port ?? 443 }));
  }
}

function settleClientCertificates({ values }: Draft, type: string, notes: Notes): void {
  const path = "http.ssl.client_auth_type";
  const root_ca = values.get("http.ssl.root_ca") as string | undefined;
  try {
    const check = clientCheckOf("http.ssl", { client_auth_type: type, root_ca });
    if (check !== undefined) return void values.set(path, check);
  } catch (error) {
    return notes.fault(path, (error as Error).message);
  }
  if (values.delete("http.ssl.root_ca")) {
    const message = `http.ssl.root_ca has no effect until ${path} is ${VERIFY_CLIENTS}`;
    notes.warn("http.ssl.root_ca", message);
  }
}

function settleMiddleware(settings: Draft, notes: Notes): void {
  const { values, disabled, generation } = settings;
  if (settings.isOn("http.static") && !values.has("http.static.dir")) {
    notes.warn("http.static", "http.static has no dir, so no files are served");
    disabled.add("http.static");
  }
  const listed = new Set(values.get("http.middleware") as string[] | undefined);
  // In generation 1 a section is all that it takes.
  for (const name of ["gzip", "headers", "static"]) {
    const section = `http.${name}`;
    if (disabled.has(section)) listed.delete(name);
    if (!settings.isOn(section) || listed.has(name)) continue;
    if (generation === 1) listed.add(name);
    else notes.warn(section, `${section} has no effect until http.middleware lists "${name}"`);
  }
  if (listed.size > 0 || values.has("http.middleware")) values.set("http.middleware", [...listed]);
  disabled.add("http.gzip");
}

function checkHttp(settings: Draft, notes: Notes): void {
  const has = (path: string) => settings.values.has(path);
  if (!has("http.address") && !settings.isOn("http.ssl")) {
    notes.fault("http", "http.address: expected an address such as 127.0.0.1:8080");
  }
  if (!["server.command", "server.module", "http.pool.command"].some(has)) {
    const name = settings.generation === 1 ? "http.workers.command" : "server.command";
    const near = ["server.command", "server"].find((path) => settings.places.has(path));
    notes.fault(near ?? "http", `${name}: expected the worker's command (or server.module)`);
  }
}
