import { dirname, relative, resolve } from "node:path";
import { encodingOf } from "../../base/text_encoding.ts";
import { ConfigError } from "./config_error.ts";
import { parseEnvFile } from "./env_file.ts";
import { parseConfig } from "./parse_config.ts";
import type { ParsedConfig } from "./parsed_config.ts";
import { MAX_FILE_BYTES } from "./syntax/document.ts";

const DEFAULT_FILES = [".rr.yaml", ".rr.yml", ".rr.json", ".rr.toml"];

/** Where a configuration is. */
export interface LoadConfigOptions {
  /** The file. The default is the first of `.rr.yaml`, `.rr.yml`, `.rr.json` and `.rr.toml`. */
  readonly config?: string;
  /** Each is `key=value`, and wins over the files. */
  readonly overrides?: readonly string[];
  /** Where `config` and the paths in it are found. The default is the directory of `config`. */
  readonly workdir?: string;
  /** A file of variables, as `envfile` names one. Its values win over that one's. */
  readonly dotenv?: string;
}

/** The variables that came from files. The next load reads them anew. */
const fromFiles = new Set<string>();

/** The file, and the directory that its paths are relative to. Overrides can do without a file. */
export function locateConfig(options: LoadConfigOptions): { file?: string; directory: string } {
  const start = resolve(options.workdir ?? ".");
  if (!statOf(start)?.isDirectory) throw new ConfigError({ file: start }, "no such directory");
  const name = options.config ?? DEFAULT_FILES.find((name) => statOf(resolve(start, name)));
  if (name === undefined) {
    if (options.overrides?.length) return { directory: start };
    const message = `none of ${DEFAULT_FILES.join(", ")} is here; name a file with -c`;
    throw new ConfigError({ file: start }, message);
  }
  const file = resolve(start, name);
  return { file, directory: options.workdir === undefined ? dirname(file) : start };
}

/**
 * Reads a configuration file with its includes and the environment, or throws a `ConfigError`. The
 * variables of an `envfile` join this process's environment, unless they are set there.
 */
export function loadConfig(options: LoadConfigOptions = {}): ParsedConfig {
  const { file, directory } = locateConfig(options);
  const near = file === undefined ? "-o" : relative(Deno.cwd(), file);
  const name = near === "" || near.startsWith("..") ? file! : near;
  let source: string | Uint8Array = "";
  try {
    if (file !== undefined) source = readBounded(file);
  } catch (error) {
    throw new ConfigError({ file: name }, `cannot be read: ${(error as Error).message}`);
  }
  for (const variable of fromFiles) Deno.env.delete(variable);
  fromFiles.clear();
  if (options.dotenv !== undefined) loadEnvFile(resolve(directory, options.dotenv));
  return parseConfig(source, {
    loadEnvFile: (path) => loadEnvFile(resolve(file ? dirname(file) : directory, path)),
    name,
    overrides: options.overrides,
    env: (variable) => Deno.env.get(variable),
    readInclude: (path) => readBounded(resolve(directory, path)),
  });
}

function loadEnvFile(file: string): void {
  let bytes: Uint8Array;
  try {
    bytes = readBounded(file);
    if (bytes.length > MAX_FILE_BYTES) throw new Error(`it is over ${MAX_FILE_BYTES} bytes`);
  } catch (error) {
    throw new ConfigError({ file }, `cannot be read: ${(error as Error).message}`);
  }
  const variables = parseEnvFile(
    new TextDecoder(encodingOf(bytes)).decode(bytes),
    file,
    (name) => Deno.env.get(name),
  );
  for (const [name, value] of variables) {
    if (Deno.env.has(name)) continue;
    Deno.env.set(name, value);
    fromFiles.add(name);
  }
}

function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return undefined;
  }
}

/** Stops one byte past the limit, so that a huge or endless file is refused without being held. */
function readBounded(path: string): Uint8Array {
  try {
    using file = Deno.openSync(path);
    const bytes = new Uint8Array(MAX_FILE_BYTES + 1);
    let length = 0;
    for (let read; length < bytes.length && (read = file.readSync(bytes.subarray(length)));) {
      length += read;
    }
    return bytes.subarray(0, length);
  } catch (cause) {
    // Windows has other words for this, such as "Access is denied".
    if (isFolder(path)) throw new Error("Is a directory", { cause });
    throw new Error((cause as Error).message.replace(/ \(os error.*/s, ""), { cause });
  }
}

function isFolder(path: string): boolean {
  try {
    return Deno.statSync(path).isDirectory;
  } catch {
    return false;
  }
}
