/** Header lines in order. As in the Fetch API, each character of a value stands for one byte. */
export type HeaderList = [name: string, value: string][];

const MAX_REMEMBERED_NAMES = 1024;
const MAX_REMEMBERED_LENGTH = 64;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const NOT_ASCII = /[^\0-\x7f]/;

const canonicalNames = new Map<string, string>();
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** A name in `Content-Type` casing, or `""` if it cannot be a header's name. */
export function canonicalName(name: string): string {
  let canonical = canonicalNames.get(name);
  if (canonical !== undefined) return canonical;
  canonical = TOKEN.test(name)
    ? name.toLowerCase().replace(/(?:^|-)[a-z]/g, (start) => start.toUpperCase())
    : "";
  if (name.length <= MAX_REMEMBERED_LENGTH) {
    if (canonicalNames.size >= MAX_REMEMBERED_NAMES) canonicalNames.clear();
    canonicalNames.set(name, canonical);
  }
  return canonical;
}

/** The values under a canonical name, joined by commas. */
export function getHeader(headers: HeaderList, name: string): string | undefined {
  let found: string | undefined;
  for (const header of headers) {
    if (canonicalName(header[0]) !== name) continue;
    found = found === undefined ? header[1] : `${found}, ${header[1]}`;
  }
  return found;
}

/** A copy without the lines of these canonical names. */
export function withoutHeaders(headers: HeaderList, ...names: string[]): HeaderList {
  return headers.filter(([name]) => !names.includes(canonicalName(name)));
}

/** Header lines from the configuration. */
export function headerListOf(headers: Readonly<Record<string, string>>): HeaderList {
  return Object.entries(headers).map(([name, text]) => [canonicalName(name), textToValue(text)]);
}

/** The items of a comma-separated list. */
export function splitList(text: string): string[] {
  return text.split(",").map((item) => item.trim()).filter(Boolean);
}

/** Reads a header value's bytes as UTF-8. */
export function valueToText(value: string): string {
  if (!NOT_ASCII.test(value)) return value;
  return decoder.decode(Uint8Array.from(value, (character) => character.charCodeAt(0)));
}

/** Writes text as a header value, in UTF-8. */
export function textToValue(text: string): string {
  return NOT_ASCII.test(text) ? bytesToValue(encoder.encode(text)) : text;
}

/** Takes bytes as a header value. */
export function bytesToValue(bytes: Uint8Array): string {
  let value = "";
  for (let i = 0; i < bytes.length; i++) value += String.fromCharCode(bytes[i]);
  return value;
}

/** Headers of which every line counts. */
const ADDITIVE = ["Set-Cookie", "Vary", "Link", "Content-Security-Policy"];

/** Lays `top` over `base`: a name in both keeps only the lines of `top`, unless they add up. */
export function overlay(base: HeaderList, top: HeaderList): HeaderList {
  if (base.length === 0 || top.length === 0) return [...base, ...top];
  const replaced = top.map(([name]) => canonicalName(name));
  const isKept = (name: string) => !replaced.includes(name) || ADDITIVE.includes(name);
  return [...base.filter(([name]) => isKept(canonicalName(name))), ...top];
}
