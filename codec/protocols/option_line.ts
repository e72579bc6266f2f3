// The line of JSON that opens a native or GeeRPC connection.
import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { ByteWriter } from "../bytes/byte_writer.ts";
import type { Format } from "../format.ts";
import type { Input } from "../protocol.ts";
import { describeOpening } from "./unknown_opening.ts";

export const MAGIC_NUMBER = 0x3bef5c;

/** The members of an option line, under lower-case names: Go matches them in any case. */
export type OptionLine = ReadonlyMap<string, unknown>;

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LINE_FEED = 0x0a;

const isSpace = (byte: number): boolean => byte === 0x20 || byte === 0x09 || byte === 0x0d;

/** Where the JSON object at `start` ends, or -1 if it goes on past `end`. */
function findObjectEnd(bytes: Uint8Array, start: number, end: number): number {
  let depth = 0;
  let inString = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) inString = !inString;
    else if (inString) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === OPEN_BRACE) depth++;
    else if (byte === CLOSE_BRACE && --depth === 0) return at + 1;
  }
  return -1;
}

function parseOptions(bytes: Uint8Array): OptionLine | undefined {
  try {
    const members = Object.entries(JSON.parse(new TextDecoder().decode(bytes)));
    return new Map(members.map(([name, value]) => [name.toLowerCase(), value]));
  } catch {
    return undefined;
  }
}

/** For `detect`: the option line that `bytes` open with, `false` if none, `undefined` if too soon. */
export function peekOptionLine(bytes: Uint8Array): OptionLine | false | undefined {
  if (bytes[0] !== OPEN_BRACE) return false;
  const end = findObjectEnd(bytes, 0, bytes.length);
  if (end < 0) return undefined;
  const options = parseOptions(bytes.subarray(0, end));
  return options?.has("magicnumber") ? options : false;
}

/**
 * Takes the opening object from `input`, or gives `undefined` while it is incomplete. With
 * `wholeLine`, it also waits for the line feed behind the object, and takes that.
 */
export function takeOptionLine(
  input: Input,
  maxBytes: number,
  wholeLine: boolean,
): OptionLine | undefined {
  const { bytes, start } = input;
  if (start === input.end) return undefined;
  const arrived = bytes.subarray(start, input.end);
  if (bytes[start] !== OPEN_BRACE) {
    throw refusal(`Expected a handshake, but got ${describeOpening(arrived)}`);
  }
  const limit = Math.min(input.end, start + maxBytes);
  const objectEnd = findObjectEnd(bytes, start, limit);
  let end = objectEnd;
  if (wholeLine && end >= 0) {
    while (end < limit && isSpace(bytes[end])) end++;
    if (end === limit) end = -1;
    else if (bytes[end++] !== LINE_FEED) throw refusal("The handshake must end with a line feed");
  }
  if (end < 0) {
    if (arrived.length < maxBytes) return undefined;
    throw new RpcError(
      "resource_exhausted",
      `The handshake is over the limit of ${maxBytes} bytes`,
    );
  }
  const options = parseOptions(bytes.subarray(start, objectEnd));
  if (!options) throw refusal(`The handshake is not valid JSON: ${describeOpening(arrived)}`);
  input.start = end;
  return options;
}

/** Checks a client's magic number, and finds the format that its `CodecType` names. */
export function negotiateFormat(
  options: OptionLine,
  pinned: Format | undefined,
  formatNamed: (name: string) => Format | undefined,
): Format {
  const magic = options.get("magicnumber");
  if (magic !== MAGIC_NUMBER) {
    throw refusal(`Wrong magic number ${showOption(magic)}: expected ${MAGIC_NUMBER}`);
  }
  const codec = options.get("codectype");
  const name = typeof codec === "string" ? /^application\/(.+)$/.exec(codec)?.[1] : undefined;
  if (pinned !== undefined) {
    if (name === pinned.name) return pinned;
    throw refusal(`Refused codec ${showOption(codec)}: only application/${pinned.name} is served`);
  }
  const format = name === undefined ? undefined : formatNamed(name);
  if (format !== undefined) return format;
  throw refusal(`Unknown codec ${showOption(codec)}: try application/msgpack or application/json`);
}

export function showOption(value: unknown): string {
  if (typeof value === "string") return quote(value);
  return typeof value === "object" && value !== null ? "(an object)" : String(value ?? "(none)");
}

export function writeOptionLine(out: ByteWriter, members: Record<string, unknown>): void {
  out.writeBytes(new TextEncoder().encode(`${JSON.stringify(members)}\n`));
}

const refusal = (message: string): RpcError => new RpcError("invalid_argument", message);
