import { quote } from "../../codec/printable.ts";
import { messageOf } from "../../codec/rpc_error.ts";
import { ConfigError, located } from "../config/config_error.ts";
import type { HostConfig } from "../config/host_config.ts";
import type { ParsedConfig } from "../config/parse_config.ts";
import type { HostedService } from "./built_in.ts";

type Configurable = Pick<HostedService, "name" | "configure" | "alsoReads">;

/** What `service` is to run with; `undefined` if it is off. A refusal gets its file and line. */
export function settingsOf(
  service: Configurable,
  config: HostConfig,
  parsed: ParsedConfig,
  warnings: string[] = [],
): unknown {
  const name = service.name.toLowerCase();
  if (config.disabled.includes(name)) return undefined;
  const section = Object.hasOwn(config.sections, name) ? config.sections[name] : undefined;
  const warn = (path: string, message: string) =>
    void warnings.push(located(parsed.placeOf(path), message));
  try {
    return service.configure
      ? service.configure(section ?? undefined, config, warn)
      : section ?? {};
  } catch (error) {
    const message = messageOf(error);
    const key = /^[\w.-]+(?=[: ])/.exec(message)?.[0].toLowerCase();
    throw key === name || key?.startsWith(`${name}.`)
      ? new ConfigError(parsed.placeOf(key), message)
      : new ConfigError(parsed.placeOf(name), `${name}: ${message}`);
  }
}

/** One warning for each section of the file that is on, and that none of `services` takes. */
export function unservedSections(
  parsed: ParsedConfig,
  services: readonly Configurable[],
): string[] {
  const { sections, disabled } = parsed.config;
  const taken = new Set([...services.map(({ name }) => name.toLowerCase()), ...disabled]);
  for (const { name, alsoReads = [] } of services) {
    if (sections[name]) alsoReads.forEach((other) => taken.add(other));
  }
  return Object.keys(sections).filter((name) => !taken.has(name)).map((name) =>
    located(parsed.placeOf(name), `the section ${quote(name)} is not served, and is ignored`)
  );
}
