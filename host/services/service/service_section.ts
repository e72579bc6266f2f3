import { quote } from "../../../base/printable.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import type { CommandLine } from "../../config/host_config.ts";
import { key, limit, off, variables } from "../../config/key.ts";
import { MAX_WORKERS } from "../../config/pool_section.ts";
import { entriesOf, readSection, type Warn } from "../../config/section.ts";
import * as kinds from "../../config/values.ts";

/** One entry of the `service` section. */
export interface ProgramSettings {
  readonly command: CommandLine;
  readonly process_num: number;
  /** Milliseconds after which a process is killed; 0 is no limit. */
  readonly exec_timeout: number;
  readonly remain_after_exit: boolean;
  readonly restart_sec: number;
  readonly timeout_stop_sec: number;
  readonly env: Readonly<Record<string, string>>;
  readonly service_name_in_log: boolean;
}

const seconds = (fallback: number) => key(kinds.zeroIsDefault(kinds.integer(0, 2e6)), fallback);

const KEYS = {
  command: key(kinds.command),
  process_num: key(kinds.zeroIsDefault(kinds.integer(0, MAX_WORKERS)), 1),
  exec_timeout: limit,
  remain_after_exit: off,
  restart_sec: seconds(30),
  timeout_stop_sec: seconds(5),
  env: variables,
  service_name_in_log: off,
  user: key(kinds.text),
};

/** The programs by lower-case name. One that cannot be served is a warning, and has its reason. */
export function readServiceSection(
  section: unknown,
  warn: Warn,
): Map<string, ProgramSettings | string> {
  return new Map([...entriesOf(section, "service")].map(([written, entry]) => {
    const name = written.toLowerCase();
    try {
      return [name, readProgram(entry, `service.${name}`, warn)];
    } catch (error) {
      const reason = `the service ${quote(name)} is not run: ${messageOf(error)}`;
      warn(`service.${name}`, reason);
      return [name, reason] as [string, ProgramSettings | string];
    }
  }));
}

export function readProgram(entry: unknown, path: string, warn: Warn): ProgramSettings {
  const settings = readSection<ProgramSettings & { user?: string }>(entry, path, KEYS, warn);
  if (settings.command === undefined) throw new Error(`${path}.command: expected a command`);
  // Running it all the same could give it rights that the file meant to withhold.
  if (settings.user !== undefined) throw new Error(`${path}.user: Ferry cannot change users`);
  return settings;
}
