import { ConfigError, located, type Place } from "./config_error.ts";
import type { HostConfig, LogsConfig, LogSettings } from "./host_config.ts";
import { type Notes, setPath } from "./key.ts";
import { KEYS, OPTIONAL_SECTIONS, TABLES } from "./keys.ts";
import type { Settings } from "./settings.ts";

/** Settles what keys mean together, fills in defaults, and finds what would keep it from serving. */
export function resolve(
  settings: Settings,
  file: string,
): { config: HostConfig; faults: ConfigError[] } {
  const faults: ConfigError[] = [];
  const placeOf = (path: string): Place => settings.places.get(path) ?? { file };
  const notes: Notes = {
    warn: (path, message) => void settings.warnings.set(located(placeOf(path), message), ""),
    fault: (path, message) =>
      void faults.push(new ConfigError(placeOf(path), message + typosNear(message, settings))),
  };
  for (const table of TABLES) table.settle?.(settings, notes);
  return { config: withDefaults(settings), faults };
}

/** A key is often missing because it is misspelt. `message` starts with that key. */
function typosNear(message: string, { unknown }: Settings): string {
  const near = [...unknown].filter(([, section]) => message.startsWith(`${section}.`));
  return near.length > 0 ? `; Ferry does not know ${near.map(([key]) => key).join(" or ")}` : "";
}

function withDefaults(settings: Settings): HostConfig {
  const { values, generation } = settings;
  const config: Record<string, unknown> = { generation };
  for (const section of OPTIONAL_SECTIONS) if (settings.isOn(section)) setPath(config, section, {});
  for (const [path, { fallback, firstFallback, follows }] of KEYS) {
    const value = values.get(path) ??
      (generation === 1 ? firstFallback : follows && values.get(follows)) ?? fallback;
    if (value !== undefined && settings.isOn(path)) setPath(config, path, structuredClone(value));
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
