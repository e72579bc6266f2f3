/** Values that go with a log message. */
export type LogFields = Readonly<Record<string, unknown>>;

/** One channel of the log. It escapes control characters, so text from outside is safe in it. */
export interface Logger {
  /** Whether messages of this level are printed; lets a hot path skip building them. */
  enabled(level: "debug" | "info" | "warn" | "error"): boolean;
  /** Logs a detail. */
  debug(message: string, fields?: LogFields): void;
  /** Logs an ordinary event. */
  info(message: string, fields?: LogFields): void;
  /** Logs something that may need attention. */
  warn(message: string, fields?: LogFields): void;
  /** Logs a failure. */
  error(message: string, fields?: LogFields): void;
}
