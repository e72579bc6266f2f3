import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { quote } from "../../../../base/printable.ts";
import { messageOf } from "../../../../base/rpc_error.ts";
import { bytesToValue, type HeaderList, textToValue } from "../header_list.ts";

/** What a PSR-7 worker says of its response, besides the body. */
export interface ResponseContext {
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
  for (const [number, value] of fieldsOf(bytes)) {
    if (number === 1 && typeof value === "number") status = value;
    if (number !== 2 || typeof value === "number") continue;
    const name = bytesToValue(repeated(value, 1).at(-1) ?? new Uint8Array());
    for (const list of repeated(value, 2)) {
      for (const item of repeated(list, 1)) headers.push([name, bytesToValue(item)]);
    }
  }
  return { status, headers };
}

function repeated(message: Uint8Array, wanted: number): Uint8Array[] {
  const items: Uint8Array[] = [];
  for (const [number, value] of fieldsOf(message)) {
    if (number === wanted && typeof value !== "number") items.push(value);
  }
  return items;
}

function fieldsOf(message: Uint8Array): [number, number | Uint8Array][] {
  const reader = new BinaryReader(message);
  const fields: [number, number | Uint8Array][] = [];
  while (reader.pos < reader.len) {
    const [number, type] = reader.tag();
    if (type === WireType.LengthDelimited) fields.push([number, reader.bytes()]);
    else if (type === WireType.Varint) fields.push([number, Number(reader.int64())]);
    else reader.skip(type, number);
  }
  return fields;
}
