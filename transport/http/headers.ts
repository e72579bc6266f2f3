// Whoever made a response's headers, they leave well-formed and cannot change the framing.
import type { HeaderLines } from "./exchange.ts";

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const CONTROL_CHARACTER = /[^\t\x20-\x7e\x80-\xff]/;
const CONTROL_CHARACTERS = new RegExp(CONTROL_CHARACTER, "g");
const MAX_REMEMBERED_NAMES = 1024;
const MAX_REMEMBERED_LENGTH = 64;

const lowerNames = new Map<string, string>();
const fixed = new WeakMap<HeaderLines, OutgoingHeaders>();

/** A response's headers, checked. */
export class OutgoingHeaders {
  /** The lines as HTTP/1 spells them. */
  readonly text: string = "";
  /** The `Content-Length` that was given, which is not among the lines. */
  readonly length: number | undefined;
  readonly hasDate: boolean = false;
  /** Whether `Connection: close` was given, which is not among the lines. */
  readonly closes: boolean = false;

  /** The last HTTP/1.1 head that was made of fixed headers. */
  spelled: { readonly status: number; readonly date: string; bytes: Uint8Array } | undefined;

  constructor(readonly given: HeaderLines, readonly isFixed = false) {
    for (const [name, value] of given) {
      const lower = lowerName(name);
      if (lower === "content-length") {
        if (/^\d{1,15}$/.test(value)) this.length ??= Number(value);
      } else if (lower === "connection") {
        this.closes ||= /\bclose\b/i.test(value);
      } else if (!isDropped(lower)) {
        this.hasDate ||= lower === "date";
        this.text += `${name}: ${cleanValue(value)}\r\n`;
      }
    }
  }

  /** The lines, with names in lower case. */
  lines(): [string, string][] {
    const lines: [string, string][] = [];
    for (const [name, value] of this.given) {
      const lower = lowerName(name);
      if (lower === "content-length" || lower === "connection" || isDropped(lower)) continue;
      lines.push([lower, cleanValue(value).replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "")]);
    }
    return lines;
  }
}

/** Headers that many responses share. */
export function fixedHeaders(headers: Readonly<Record<string, string>>): HeaderLines {
  return fixedLines(Object.entries(headers));
}

/** The same, from lines that nobody will change. */
export function fixedLines(lines: HeaderLines): HeaderLines {
  Object.freeze(lines);
  fixed.set(lines, new OutgoingHeaders(lines, true));
  return lines;
}

export function outgoing(headers: HeaderLines): OutgoingHeaders {
  return fixed.get(headers) ?? new OutgoingHeaders(headers);
}

export const NO_HEADERS: HeaderLines = fixedHeaders({});

/** The headers of an error in plain text. */
export const PLAIN_TEXT: HeaderLines = fixedHeaders({
  "Content-Type": "text/plain; charset=utf-8",
  "X-Content-Type-Options": "nosniff",
});

/** Whether a response of this status may have a body. */
export function allowsBody(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304;
}

/** Makes lines of a list in which names and values alternate. */
export function linesOf(fields: readonly string[]): [string, string][] {
  const lines: [string, string][] = [];
  for (let i = 0; i < fields.length; i += 2) {
    if (fields[i][0] !== ":") lines.push([fields[i].toLowerCase(), fields[i + 1]]);
  }
  return lines;
}

/** The values under `name` in such a list, joined. */
export function fieldValue(fields: readonly string[], name: string): string | undefined {
  let found: string | undefined;
  for (let i = 0; i < fields.length; i += 2) {
    if (fields[i] !== name) continue;
    if (found === undefined) found = fields[i + 1];
    else found += (name === "cookie" ? "; " : ", ") + fields[i + 1];
  }
  return found;
}

/** `""` for what cannot be a header's name. */
function lowerName(name: string): string {
  let lower = lowerNames.get(name);
  if (lower !== undefined) return lower;
  lower = TOKEN.test(name) ? name.toLowerCase() : "";
  if (name.length <= MAX_REMEMBERED_LENGTH) {
    if (lowerNames.size >= MAX_REMEMBERED_NAMES) lowerNames.clear();
    lowerNames.set(name, lower);
  }
  return lower;
}

function isDropped(lower: string): boolean {
  return lower === "" || lower === "transfer-encoding" || lower === "keep-alive";
}

/** A line break would split the response. */
function cleanValue(value: string): string {
  return CONTROL_CHARACTER.test(value) ? value.replace(CONTROL_CHARACTERS, " ") : value;
}
