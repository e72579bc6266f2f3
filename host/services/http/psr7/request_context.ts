import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import type { IncomingRequest } from "../request.ts";
import { textOf, trimBlanks, unescapedTextOf } from "./form_text.ts";

/** What a PSR-7 worker is told of a request, besides its body. */
export interface RequestContext {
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

const encoder = new TextEncoder();
let slab = new Uint8Array(0);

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
  const writer = new BinaryWriter();
  const field = (number: number) => writer.tag(number, WireType.LengthDelimited);
  const writeText = (number: number, text = "") => text !== "" && field(number).string(text);
  const writeMap = (number: number, map: ReadonlyMap<string, string | readonly string[]>) => {
    for (const [key, values] of map) {
      field(number).fork();
      field(1).string(key);
      field(2).fork();
      for (const value of Array.isArray(values) ? values : [values]) field(1).string(String(value));
      writer.join().join();
    }
  };
  writeText(1, context.remoteAddr);
  writeText(2, context.protocol);
  writeText(3, context.method);
  writeText(4, context.uri);
  writeMap(5, context.headers);
  writeMap(6, context.cookies);
  writeText(7, context.rawQuery);
  if (context.parsed) writer.tag(8, WireType.Varint).bool(true);
  writeText(9, context.uploads);
  writeMap(10, context.attributes);
  return writer.finish();
}
