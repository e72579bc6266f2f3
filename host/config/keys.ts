// Every key of `HostConfig`: the host's own, and those of its services.
import { BUILT_INS } from "../services/list.ts";
import { type Key, key, type KeyTable, names, time } from "./key.ts";
import * as kinds from "./values.ts";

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

const OWN: KeyTable = {
  keys: {
    "plugins": names,
    "endure.grace_period": time(kinds.zeroIsDefault(kinds.duration()), 30_000),

    ...logKeys("logs"),
    ...logKeys("logs.channels.*"),
  },
  unserved: ["logs.file_logger_options", "logs.channels.*.file_logger_options"],
  quiet: [
    "version",
    "include",
    "endure.log_level",
    "endure.print_graph",
    "logs.err_output",
    "logs.line_ending",
    "logs.channels.*.err_output",
    "logs.channels.*.line_ending",
  ],
};

export const TABLES: readonly KeyTable[] = [...BUILT_INS.flatMap(({ keys }) => keys ?? []), OWN];

export const KEYS: ReadonlyMap<string, Key> = new Map(
  TABLES.flatMap(({ keys }) => Object.entries(keys)),
);
export const OPTIONAL_SECTIONS = TABLES.flatMap(({ optional = [] }) => optional);
export const UNSERVED_KEYS = TABLES.flatMap(({ unserved = [] }) => unserved);
export const QUIET_KEYS = TABLES.flatMap(({ quiet = [] }) => quiet);
