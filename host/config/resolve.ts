import { ConfigError, located, type Place } from "./config_error.ts";
import type { HostConfig, LogsConfig, LogSettings } from "./host_config.ts";
import { KEYS, OPTIONAL_SECTIONS } from "./keys.ts";
import { formatHostPort, parseListenAddress } from "../../transport/listen_address.ts";
import type { Settings } from "./settings.ts";

const VERIFY_CLIENTS = "require_and_verify_client_cert";

/** Sets a value in nested objects, by a dotted path. */
export function setPath(root: Record<string, unknown>, path: string, value: unknown): void {
  const [name, ...rest] = path.split(".");
  const own = Object.hasOwn(root, name) ? root[name] : undefined;
  const next = rest.length === 0 ? value : own ?? {};
  // A log channel may have any name, `__proto__` too.
  Object.defineProperty(root, name, {
    value: next,
    enumerable: true,
    writable: true,
    configurable: true,
  });
  if (rest.length > 0) setPath(next as Record<string, unknown>, rest.join("."), value);
}

/** Settles what keys mean together, fills in defaults, and finds what would keep it from serving. */
export function resolve(
  settings: Settings,
  file: string,
): { config: HostConfig; faults: ConfigError[] } {
  const faults: ConfigError[] = [];
  const placeOf = (path: string): Place => settings.places.get(path) ?? { file };
  const notes: Notes = {
    warn: (path, message) => void settings.warnings.set(located(placeOf(path), message), ""),
    fault: (path, message) => void faults.push(new ConfigError(placeOf(path), message)),
  };
  settleServer(settings, notes);
  if (settings.isOn("http")) {
    settleTls(settings, notes);
    settleMiddleware(settings, notes);
    checkHttp(settings, notes);
  }
  if (settings.isOn("status") && !settings.values.has("status.address")) {
    notes.warn("status", "the status endpoints have no address, so they are off");
    settings.disabled.add("status");
  }
  return { config: withDefaults(settings), faults };
}

interface Notes {
  warn(path: string, message: string): void;
  fault(path: string, message: string): void;
}

function settleServer({ values, disabled }: Settings, notes: Notes): void {
  for (const path of ["server.user", "server.group"]) {
    if (values.delete(path)) notes.warn(path, `${path} is not served: workers run as Ferry does`);
  }
  if (!values.has("server.on_init.command")) disabled.add("server.on_init");
  if (values.has("server.command") && values.has("server.module")) {
    notes.fault("server.module", "server.module: expected this or server.command, not both");
  }
}

function settleTls(settings: Settings, notes: Notes): void {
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

function settleClientCertificates({ values }: Settings, type: string, notes: Notes): void {
  const path = "http.ssl.client_auth_type";
  // Serving without the check that the file asks for would let everyone in.
  if (type.toLowerCase() === VERIFY_CLIENTS) {
    if (values.has("http.ssl.root_ca")) return void values.set(path, VERIFY_CLIENTS);
    notes.fault(path, `${path}: expected http.ssl.root_ca, to check certificates against`);
  } else if (/require|verify/i.test(type)) {
    notes.fault(path, `${path}: the only check that Ferry makes is ${VERIFY_CLIENTS}`);
  } else if (values.delete("http.ssl.root_ca")) {
    const message = `http.ssl.root_ca has no effect until ${path} is ${VERIFY_CLIENTS}`;
    notes.warn("http.ssl.root_ca", message);
  }
}

function settleMiddleware(settings: Settings, notes: Notes): void {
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

function checkHttp(settings: Settings, notes: Notes): void {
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

function withDefaults(settings: Settings): HostConfig {
  const { values, generation } = settings;
  const config: Record<string, unknown> = { generation };
  for (const section of OPTIONAL_SECTIONS) if (settings.isOn(section)) setPath(config, section, {});
  for (const [path, { fallback, firstFallback }] of KEYS) {
    const value = values.get(path) ?? (generation === 1 ? firstFallback : undefined) ?? fallback;
    if (value !== undefined && settings.isOn(path)) setPath(config, path, structuredClone(value));
  }
  if (settings.isOn("http") && !values.has("http.app_error_code")) {
    const shared = generation === 1 ? undefined : values.get("http.internal_error_code");
    setPath(config, "http.app_error_code", shared ?? 500);
  }
  config.logs = resolveLogs(settings);
  config.sections = Object.fromEntries(
    [...settings.foreign].map(([name, node]) => [name, settings.plain(node)]),
  );
  config.disabled = [...settings.foreign.keys()].filter((name) => settings.disabled.has(name));
  return config as unknown as HostConfig;
}

function resolveLogs({ values, places }: Settings): LogsConfig {
  function read(section: string, base: LogSettings): LogSettings {
    const get = <Name extends keyof LogSettings>(name: Name) =>
      values.get(`${section}.${name}`) as LogSettings[Name] | undefined;
    const mode = get("mode");
    return {
      mode: mode ?? base.mode,
      level: get("level") ?? (mode ? (mode === "development" ? "debug" : "info") : base.level),
      encoding: get("encoding") ??
        (mode ? (mode === "production" ? "json" : "console") : base.encoding),
      output: get("output")?.length ? get("output")! : base.output,
    };
  }
  const root = read("logs", {
    mode: "development",
    level: "info",
    encoding: "console",
    output: ["stderr"],
  });
  const channels = [...places.keys()].filter((path) => /^logs\.channels\.[^.]+$/.test(path))
    .map((path) => [path.split(".")[2], read(path, root)]);
  return { ...root, channels: Object.fromEntries(channels) };
}
