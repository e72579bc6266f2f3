import { printable } from "../../base/printable.ts";
import type { LogsConfig, LogSettings } from "../config/host_config.ts";
import { flushStandardOutputs, LogOutput, standardOutputs } from "./log_output.ts";
import { fileSink } from "./log_sinks.ts";
import type { LogFields, Logger } from "./logger.ts";

type Level = LogSettings["level"];

const RANKS = { debug: 0, info: 1, warn: 2, error: 3 };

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
  #files = new Map<string, LogOutput>();
  /** Files of earlier configurations, whose readers may still be taking the last lines. */
  #closing: Promise<unknown> | undefined;

  constructor(verbose: boolean) {
    this.#verbose = verbose;
  }

  /** Opens every file anew, which is how a reload follows a rotated log. A failure changes nothing. */
  configure(config: LogsConfig): void {
    const paths = [config, ...Object.values(config.channels)]
      .flatMap(({ mode, output }) => mode === "off" ? [] : output);
    const files = new Map<string, LogOutput>();
    try {
      for (const path of new Set(paths).difference(new Set(["stdout", "stderr"]))) {
        files.set(path, new LogOutput(fileSink(path)));
      }
    } catch (cause) {
      for (const file of files.values()) file.close();
      throw new Error(`logs.output: ${(cause as Error).message}`, { cause });
    }
    this.#closeFiles();
    this.#files = files;
    this.#config = config;
  }

  /** Writes what waits, and closes the files. Later messages for them go to standard error. */
  async close(): Promise<void> {
    this.#closeFiles();
    await Promise.all([this.#closing, flushStandardOutputs()]);
  }

  /** With `everyLevel`, only the mode `off` silences it. */
  channel(name: string, everyLevel = this.#verbose): Logger {
    const settings = (): LogSettings =>
      Object.hasOwn(this.#config.channels, name) ? this.#config.channels[name] : this.#config;
    const enabled = (level: Level) => {
      const { mode, level: least } = settings();
      return mode !== "off" && (everyLevel || RANKS[level] >= RANKS[least]);
    };
    const noticeLine = (message: string) =>
      `${formatLine(settings(), "warn", "host", message, {})}\n`;
    const at = (level: Level) => (message: string, fields: LogFields = {}) => {
      if (!enabled(level)) return;
      const line = `${formatLine(settings(), level, name, message, fields)}\n`;
      for (const path of settings().output) this.#outputAt(path).write(line, noticeLine);
    };
    return { enabled, debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
  }

  #outputAt(path: string): LogOutput {
    return this.#files.get(path) ?? standardOutputs()[path === "stdout" ? "stdout" : "stderr"];
  }

  #closeFiles(): void {
    const closed = Array.from(this.#files.values(), (file) => file.close());
    this.#closing = Promise.allSettled([this.#closing, ...closed]).then(() => {});
    this.#files.clear();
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
