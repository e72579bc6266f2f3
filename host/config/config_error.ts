import { brand } from "../../base/brand.ts";
import { printable } from "../../base/printable.ts";

/** Where a setting was written. */
export interface Place {
  /** The file's name, or the `-o` argument. */
  readonly file: string;
  /** Counted from 1. */
  readonly line?: number;
}

/** Puts `file:line:` before a message. */
export function located({ file, line }: Place, message: string): string {
  return printable(`${file}${line === undefined ? "" : `:${line}`}: ${message}`);
}

/** A configuration cannot be used. The message reads `file:line: key: what is wrong`. */
export class ConfigError extends Error {
  /** The class's name. */
  override readonly name = "ConfigError";
  /** The file's name, or the `-o` argument. */
  readonly file: string;
  /** The line, counted from 1, if the fault has one. */
  readonly line: number | undefined;

  /** Makes an error for a fault at `place`. */
  constructor(place: Place, message: string) {
    super(located(place, message));
    this.file = place.file;
    this.line = place.line;
  }
}
brand(ConfigError, "ConfigError");
