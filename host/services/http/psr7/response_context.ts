import { quote } from "../../../../base/printable.ts";
import { messageOf } from "../../../../base/rpc_error.ts";
import { readKey } from "../../../../codec/bytes/key_cache.ts";
import { bytesToValue, type HeaderList, textToValue } from "../header_list.ts";
import { delimitedTag, FieldReader, varintTag } from "./protobuf_fields.ts";

/** What a PSR-7 worker says of its response, besides the body. */
interface ResponseContext {
  readonly status: number;
  readonly headers: HeaderList;
}

/** The limit of a context, and of the lines that it makes. It also bounds what decoding costs. */
const MAX_RESPONSE_CONTEXT_BYTES = 2 * 1024 * 1024;

const OPENING_BRACE = 0x7b;
const decoder = new TextDecoder();

/** Reads either encoding. As a protobuf tag, `{` would open a group, which the message has none of. */
export function decodeResponseContext(bytes: Uint8Array): ResponseContext {
  try {
    checkSize(bytes.length);
    const context = bytes[0] === OPENING_BRACE ? decodeJson(bytes) : decodeProtobuf(bytes);
    const { status, headers } = context;
    // A name is sent once, however many lines it begins.
    checkSize(headers.reduce((sum, [name, value]) => sum + name.length + value.length, 0));
    if (Number.isInteger(status) && status >= 100 && status <= 599) return context;
    throw new Error("its status is not from 100 to 599");
  } catch (error) {
    const text = quote(decoder.decode(bytes.subarray(0, 200)));
    throw new Error(`Cannot read the worker's response context ${text}: ${messageOf(error)}`);
  }
}

function checkSize(bytes: number): void {
  if (bytes <= MAX_RESPONSE_CONTEXT_BYTES) return;
  throw new Error(`it is larger than the limit of ${MAX_RESPONSE_CONTEXT_BYTES} bytes`);
}

function decodeJson(bytes: Uint8Array): ResponseContext {
  const { status, headers } = JSON.parse(decoder.decode(bytes));
  const lines: HeaderList = [];
  if (typeof (headers ?? {}) !== "object") throw new Error("its headers are not an object");
  for (const name in headers) {
    const values = headers[name];
    // PHP does not hold an application to the declared type, a list of strings.
    for (const value of Array.isArray(values) ? values : [values]) {
      if (value === null) continue;
      if (typeof value === "object") throw new Error(`its header ${quote(name)} is not text`);
      lines.push([name, textToValue(String(value))]);
    }
  }
  return { status, headers: lines };
}

function decodeProtobuf(bytes: Uint8Array): ResponseContext {
  let status = 0;
  const headers: HeaderList = [];
  for (const field = new FieldReader(bytes, 0, bytes.length); field.next();) {
    if (field.tag === varintTag(1)) status = field.value;
    else if (field.tag === delimitedTag(2)) addLines(headers, bytes, field.inner());
  }
  return { status, headers };
}

/** An entry has a name and a list of values, in either order. */
function addLines(headers: HeaderList, bytes: Uint8Array, entry: FieldReader): void {
  const first = headers.length;
  let name = "";
  while (entry.next()) {
    if (entry.tag === delimitedTag(1)) name = valueAt(bytes, entry);
    if (entry.tag !== delimitedTag(2)) continue;
    for (const item = entry.inner(); item.next();) {
      if (item.tag === delimitedTag(1)) headers.push(["", valueAt(bytes, item)]);
    }
  }
  for (let i = first; i < headers.length; i++) headers[i][0] = name;
}

/** Text that has as many characters as bytes is ASCII, and so reads the same either way. */
function valueAt(bytes: Uint8Array, { start, end }: FieldReader): string {
  const text = readKey(bytes, start, end);
  return text?.length === end - start ? text : bytesToValue(bytes.subarray(start, end));
}
