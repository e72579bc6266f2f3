import { generationOf, parseOverride, useEnvFile, withIncludes } from "./layers.ts";
import type { ParsedConfig } from "./parsed_config.ts";
import { printConfig } from "./print_config.ts";
import { resolve } from "./resolve.ts";
import { Settings } from "./settings.ts";
import { parseDocument } from "./syntax/document.ts";

/** How to read a configuration. */
export interface ParseConfigOptions {
  /** The file's name, for messages. Its extension picks the syntax. The default is `.rr.yaml`. */
  readonly name?: string;
  /** Each is `key=value`, and wins over the files. */
  readonly overrides?: readonly string[];
  /** Looks up `${NAME}`. By default no variable is set. */
  readonly env?: (name: string) => string | undefined;
  /** Gives the content of an included file. Without it, `include` is an error. */
  readonly readInclude?: (path: string) => string | Uint8Array;
  /** Adds the variables of the file that `envfile` names to those that `env` finds. */
  readonly loadEnvFile?: (path: string) => void;
}

/** Reads a configuration of any RoadRunner generation, or throws a `ConfigError`. It does no I/O. */
export function parseConfig(
  source: string | Uint8Array,
  options: ParseConfigOptions = {},
): ParsedConfig {
  const { name = ".rr.yaml", env = () => undefined, readInclude = refuseInclude } = options;
  const root = parseDocument(source, name);
  const overrides = (options.overrides ?? []).map(parseOverride);
  const notes = useEnvFile([root, ...overrides], env, options.loadEnvFile ?? refuseInclude);
  const files = withIncludes(root, env, readInclude);
  const settings = new Settings(generationOf(files, overrides, env), env);
  for (const layer of [...files, ...overrides]) settings.add(layer);
  const { config, faults } = resolve(settings, name);
  return {
    config,
    warnings: notes.concat(
      [...settings.warnings].filter(([, path]) => settings.isOn(path)).map(([text]) => text),
    ),
    faults,
    placeOf: (path) => settings.placeOf(path) ?? { file: name },
    print: ({ defaults = false } = {}) =>
      printConfig(
        config,
        (path) => defaults || path === "server.protocol" || settings.values.has(path),
      ),
  };
}

function refuseInclude(): never {
  throw new Error("this configuration was not loaded from a file");
}
