import type { LoadConfigOptions } from "../host/config/load_config.ts";
import { UsageError } from "./command.ts";

/** The flags by which a command finds the configuration. RoadRunner takes -v and -d everywhere. */
export const CONFIG_FLAGS = {
  config: { type: "string", short: "c" },
  override: { type: "string", short: "o", multiple: true },
  workdir: { type: "string", short: "w" },
  verbose: { type: "boolean", short: "v" },
  debug: { type: "boolean", short: "d" },
} as const;

export const CONFIG_FLAGS_HELP = `\
  -c, --config FILE         the configuration (default: .rr.yaml, .rr.yml, .rr.json or .rr.toml)
  -o, --override KEY=VALUE  sets one key, over the file; may be repeated
  -w, --workdir DIR         where the file and its paths are found (default: beside the file)
  -v, --verbose             says more on standard error; -d does the same`;

export function configOptions(
  { config, override, workdir, dotenv }: {
    config?: string;
    override?: readonly string[];
    workdir?: string;
    dotenv?: string;
  },
): LoadConfigOptions {
  const wrong = override?.find((text) => !/^[^=\s][^=]*=/.test(text));
  if (wrong !== undefined) throw new UsageError(`-o takes KEY=VALUE, not ${JSON.stringify(wrong)}`);
  return { config, overrides: override, workdir, dotenv };
}
