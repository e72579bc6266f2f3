import type { ByteWriter } from "../../bytes/byte_writer.ts";
import type { Format } from "../../format.ts";
import { LETTER_N, OPEN_OBJECT } from "../../formats/json/syntax.ts";
import type { Call, Reply } from "../../message.ts";
import { errorToText } from "../error_text.ts";
import { toErrorObject } from "./errors.ts";
import type { Echo } from "./reader.ts";

/** Appends a request, without a line end. */
export function writeRequest(out: ByteWriter, json: Format, call: Call, version: 1 | 2): void {
  writeAscii(out, version === 2 ? '{"jsonrpc":"2.0","method":' : '{"method":');
  json.write(out, call.method);
  if (call.body !== undefined) {
    writeAscii(out, ',"params":');
    if (call.positional) json.write(out, call.body, call.shape);
    else writeArgument(out, json, call, version);
  } else if (version === 1) {
    writeAscii(out, ',"params":[]');
  }
  writeAscii(out, call.oneWay && version === 2 ? "}" : `,"id":${call.id}}`);
}

/** The one parameter in a list; but version 2 takes an object as its parameters by name. */
function writeArgument(out: ByteWriter, json: Format, call: Call, version: 1 | 2): void {
  const bracket = out.length;
  writeAscii(out, "[");
  json.write(out, call.body, call.shape);
  if (version === 2 && out.bytes[bracket + 1] === OPEN_OBJECT) {
    out.bytes.copyWithin(bracket, bracket + 1, out.length--);
  } else {
    writeAscii(out, "]");
  }
}

/** Appends a response, without a line end. */
export function writeResponse(out: ByteWriter, json: Format, reply: Reply): void {
  const { id, version, errorNumber } = reply.echo as Echo;
  writeAscii(out, version === 2 ? '{"jsonrpc":"2.0","id":' : '{"id":');
  if (typeof id === "number") writeAscii(out, String(id));
  else out.writeBytes(id);
  const { error } = reply;
  if (error) {
    writeAscii(out, version === 2 ? ',"error":' : ',"result":null,"error":');
    json.write(out, version === 2 ? toErrorObject(error, errorNumber) : errorToText(error));
    return writeAscii(out, "}");
  }
  writeAscii(out, ',"result":');
  const result = out.length;
  json.write(out, reply.shape ? reply.body : reply.body ?? null, reply.shape);
  if (version === 2) return writeAscii(out, "}");
  // Go's client shuts down on a null result. An empty object is what its server sends for none.
  if (out.bytes[result] === LETTER_N) {
    out.length = result;
    writeAscii(out, "{}");
  }
  writeAscii(out, ',"error":null}');
}

export function writeAscii(out: ByteWriter, text: string): void {
  out.reserve(text.length);
  const { bytes, length } = out;
  for (let i = 0; i < text.length; i++) bytes[length + i] = text.charCodeAt(i);
  out.length = length + text.length;
}
