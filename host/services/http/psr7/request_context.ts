import type { IncomingRequest } from "../request.ts";
import { textOf, trimBlanks, unescapedTextOf } from "./form_text.ts";
import { delimitedTag, FieldWriter, varintTag } from "./protobuf_fields.ts";

/** What a PSR-7 worker is told of a request, besides its body. */
interface RequestContext {
  readonly remoteAddr: string;
  readonly protocol: string;
  readonly method: string;
  readonly uri: string;
  readonly headers: ReadonlyMap<string, readonly string[]>;
  readonly cookies: ReadonlyMap<string, string>;
  readonly rawQuery: string;
  /** Whether the body is a form, turned into JSON. */
  readonly parsed: boolean;
  /** The tree of uploaded files, as JSON. */
  readonly uploads: string | undefined;
  readonly attributes: ReadonlyMap<string, string>;
}

const NONE: ReadonlyMap<string, never> = new Map<string, never>();
const SLAB_BYTES = 32 * 1024;
const IS_PARSED = Uint8Array.of(varintTag(8), 1);

const encoder = new TextEncoder();
let slab = new Uint8Array(0);
const newWriter = () => new FieldWriter(new Uint8Array(SLAB_BYTES));
let writer = new FieldWriter();

/** The context of a request. */
export function contextOf(
  request: IncomingRequest,
  parsed: boolean,
  uploads?: string,
): RequestContext {
  const headers = new Map<string, string[]>();
  let cookies: Map<string, string> | undefined;
  for (const [name, value] of request.headers) {
    if (name === "Host" || name === "") continue;
    if (name === "Cookie") addCookies(cookies ??= new Map(), value);
    const values = headers.get(name);
    if (values === undefined) headers.set(name, [textOf(value)]);
    else values.push(textOf(value));
  }
  return {
    remoteAddr: request.remoteAddress,
    protocol: request.protocol,
    method: request.method,
    uri: request.url,
    headers,
    cookies: cookies ?? NONE,
    rawQuery: request.query,
    parsed,
    uploads,
    attributes: request.attributes ?? NONE,
  };
}

/** Of two cookies of one name the first wins, as in PHP: browsers send the most specific first. */
function addCookies(cookies: Map<string, string>, line: string): void {
  for (const pair of line.split(";")) {
    const equals = pair.includes("=") ? pair.indexOf("=") : pair.length;
    const name = textOf(trimBlanks(pair.slice(0, equals)));
    if (name === "" || cookies.has(name)) continue;
    const value = trimBlanks(pair.slice(equals + 1)).replace(/^"(.*)"$/, "$1");
    cookies.set(name, unescapedTextOf(value, "+"));
  }
}

/** The context for RoadRunner 1.x to 2023 workers, which later ones read too. */
export function encodeJsonContext(context: RequestContext): Uint8Array {
  return toUtf8(
    `{"remoteAddr":${jsonString(context.remoteAddr)},"protocol":"${context.protocol}"` +
      `,"method":${jsonString(context.method)},"uri":${jsonString(context.uri)}` +
      `,"headers":${jsonObject(context.headers)},"cookies":${jsonObject(context.cookies)}` +
      `,"rawQuery":${jsonString(context.rawQuery)},"parsed":${context.parsed}` +
      `,"uploads":${context.uploads ?? "null"},"attributes":${jsonObject(context.attributes)}}`,
  );
}

/** Contexts are cut from shared slabs, because a buffer of its own costs more than the encoding. */
function toUtf8(text: string): Uint8Array {
  const mostBytes = text.length * 3;
  if (mostBytes > SLAB_BYTES / 2) return encoder.encode(text);
  if (slab.length < mostBytes) slab = new Uint8Array(SLAB_BYTES);
  const { written } = encoder.encodeInto(text, slab);
  const bytes = slab.subarray(0, written);
  slab = slab.subarray(written);
  return bytes;
}

function jsonObject(map: ReadonlyMap<string, string | readonly string[]>): string {
  if (map.size === 0) return "{}";
  let members = "";
  for (const [key, value] of map) {
    members += `${members === "" ? "" : ","}${jsonString(key)}:${jsonValue(value)}`;
  }
  return `{${members}}`;
}

function jsonValue(value: string | readonly string[]): string {
  if (typeof value === "string") return jsonString(value);
  return value.length === 1 ? `[${jsonString(value[0])}]` : JSON.stringify(value);
}

/** Most text needs no escape, and the test costs less than a call of `JSON.stringify`. */
function jsonString(text: string): string {
  return /[^ !#-[\]-~]/.test(text) ? JSON.stringify(text) : `"${text}"`;
}

/** The context for RoadRunner 2024.1 and later workers. */
export function encodeProtobufContext(context: RequestContext): Uint8Array {
  if (writer.bytes.length - writer.length < SLAB_BYTES / 8) writer = newWriter();
  const out = writer;
  const start = out.length;
  writeText(out, 1, context.remoteAddr);
  writeText(out, 2, context.protocol);
  writeText(out, 3, context.method);
  writeText(out, 4, context.uri);
  writeMap(out, 5, context.headers);
  writeMap(out, 6, context.cookies);
  writeText(out, 7, context.rawQuery);
  if (context.parsed) out.writeBytes(IS_PARSED);
  writeText(out, 9, context.uploads ?? "");
  writeMap(out, 10, context.attributes);
  // A slab that had to grow is not kept.
  if (out.bytes.length > SLAB_BYTES) writer = newWriter();
  return out.bytes.subarray(start, out.length);
}

function writeText(out: FieldWriter, number: number, text: string): void {
  if (text !== "") out.text(delimitedTag(number), text);
}

/** Each entry is a key and a message that lists the values. */
function writeMap(
  out: FieldWriter,
  number: number,
  map: ReadonlyMap<string, string | readonly string[]>,
): void {
  if (map.size === 0) return;
  for (const [key, values] of map) {
    const entry = out.open(delimitedTag(number));
    out.text(delimitedTag(1), key);
    const list = out.open(delimitedTag(2));
    if (!Array.isArray(values)) out.text(delimitedTag(1), String(values));
    else for (const value of values) out.text(delimitedTag(1), String(value));
    out.close(list);
    out.close(entry);
  }
}
