import { quote } from "../../base/printable.ts";
import { messageOf } from "../../base/rpc_error.ts";
import { ConfigError, located } from "../config/config_error.ts";
import type { HostConfig } from "../config/host_config.ts";
import { fold } from "../config/key.ts";
import type { ParsedConfig } from "../config/parsed_config.ts";
import type { HostedService } from "./built_in.ts";

type Configurable = Omit<HostedService, "start">;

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

/** Lets each of `services` refuse the file, and warns of what they will not serve. */
export function reviewSettings(
  services: readonly Configurable[],
  config: HostConfig,
  parsed: ParsedConfig,
): string[] {
  const warnings: string[] = [];
  const on = services.filter((one) => settingsOf(one, config, parsed, warnings) !== undefined);
  warnings.push(...unservedSections(parsed, services));
  // With no other warning, a bare control bus is what the file asks for.
  if (warnings.length > 0 && on.length > 0 && on.every(({ isAside }) => isAside)) {
    const message = "nothing that Ferry serves of this file does any work, so the server will idle";
    warnings.push(located(parsed.placeOf(""), message));
  }
  return warnings;
}

/** One warning for each section of the file that is on, and that none of `services` takes. */
function unservedSections(parsed: ParsedConfig, services: readonly Configurable[]): string[] {
  const { config } = parsed;
  const served = services.flatMap((one) => one.sections?.(config) ?? one.name.toLowerCase());
  const taken = new Set([...served, ...config.disabled]);
  // That key is read with the file. It stays among the sections, since a plugin may have its name.
  const isTaken = (name: string) => taken.has(name) || fold(name) === "envfile";
  return Object.keys(config.sections).filter((name) => !isTaken(name)).map((name) =>
    located(parsed.placeOf(name), `the section ${quote(name)} is not served, and is ignored`)
  );
}
