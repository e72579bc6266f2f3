import { printable } from "../../codec/printable.ts";
import type { LogsConfig, LogSettings } from "../config/host_config.ts";
import type { LogFields, Logger } from "./logger.ts";

type Level = LogSettings["level"];
type Output = { writeSync(bytes: Uint8Array): number };

const RANKS = { debug: 0, info: 1, warn: 2, error: 3 };
const encoder = new TextEncoder();

const BEFORE_CONFIG: LogsConfig = {
  mode: "development",
  level: "info",
  encoding: "console",
  output: ["stderr"],
  channels: {},
};

/** The host's log. A channel that was handed out follows later changes of the settings. */
export class Logs {
  readonly #verbose: boolean;
  #config = BEFORE_CONFIG;
  #files = new Map<string, Deno.FsFile>();

  constructor(verbose: boolean) {
    this.#verbose = verbose;
  }

  /** Opens every file anew, which is how a reload follows a rotated log. A failure changes nothing. */
  configure(config: LogsConfig): void {
    const paths = [config, ...Object.values(config.channels)]
      .flatMap(({ mode, output }) => mode === "off" ? [] : output);
    const files = new Map<string, Deno.FsFile>();
    try {
      for (const path of new Set(paths).difference(new Set(["stdout", "stderr"]))) {
        files.set(path, Deno.openSync(path, { append: true, create: true }));
      }
    } catch (cause) {
      for (const file of files.values()) file.close();
      throw new Error(`logs.output: ${(cause as Error).message}`, { cause });
    }
    this.close();
    this.#files = files;
    this.#config = config;
  }

  /** Closes the files. Later messages for them go to standard error. */
  close(): void {
    for (const file of this.#files.values()) file.close();
    this.#files.clear();
  }

  /** With `everyLevel`, only the mode `off` silences it. */
  channel(name: string, everyLevel = this.#verbose): Logger {
    const settings = (): LogSettings =>
      Object.hasOwn(this.#config.channels, name) ? this.#config.channels[name] : this.#config;
    const enabled = (level: Level) => {
      const { mode, level: least } = settings();
      return mode !== "off" && (everyLevel || RANKS[level] >= RANKS[least]);
    };
    const at = (level: Level) => (message: string, fields: LogFields = {}) => {
      if (!enabled(level)) return;
      const line = formatLine(settings(), level, name, message, fields);
      for (const path of settings().output) this.#write(path, encoder.encode(`${line}\n`));
    };
    return { enabled, debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
  }

  #write(path: string, bytes: Uint8Array): void {
    const output: Output = path === "stdout" ? Deno.stdout : this.#files.get(path) ?? Deno.stderr;
    try {
      for (let done = 0; done < bytes.length;) done += output.writeSync(bytes.subarray(done));
    } catch {
      // A full disk or a closed pipe must not stop the serving, and there is nowhere to report it.
    }
  }
}

function formatLine(
  { mode, encoding }: LogSettings,
  level: Level,
  logger: string,
  msg: string,
  fields: LogFields,
): string {
  if (mode === "raw") return printable(msg);
  const ts = new Date().toISOString();
  if (encoding === "json") {
    // The second spread keeps a field from replacing these four.
    const head = { level, ts, logger, msg };
    return printable(toJson({ ...head, ...fields, ...head }) ?? JSON.stringify(head));
  }
  const tail = Object.keys(fields).length === 0 ? "" : ` ${toJson(fields) ?? "(cyclic fields)"}`;
  return printable(`${ts} ${level.toUpperCase().padEnd(5)} ${logger} ${msg}${tail}`);
}

function toJson(fields: LogFields): string | undefined {
  try {
    return JSON.stringify(
      fields,
      (_, value) =>
        value instanceof Error ? value.message : typeof value === "bigint" ? String(value) : value,
    );
  } catch {
    return undefined;
  }
}
