import type { ConfigError, Place } from "./config_error.ts";
import type { HostConfig } from "./host_config.ts";

/** A configuration whose every value has been checked. */
export interface ParsedConfig {
  /** The values, with defaults filled in. */
  readonly config: HostConfig;
  /** About keys that are ignored or doubtful, each as `file:line: message`. */
  readonly warnings: readonly string[];
  /** What keeps it from being served, such as a missing command. `Host` refuses it if any. */
  readonly faults: readonly ConfigError[];
  /** Where a key such as `http.address` was written, or else the nearest section above it. */
  placeOf(path: string): Place;
  /** What is set, under RoadRunner 3's names, as data for a file; `defaults` adds the other keys. */
  print(options?: { defaults?: boolean }): Record<string, unknown>;
}
