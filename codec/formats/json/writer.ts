import type { ByteWriter } from "../../bytes/byte_writer.ts";
import { toBase64 } from "../../bytes/spelled.ts";
import { compareUtf8, writeUtf8 } from "../../bytes/utf8.ts";
import { Fault, showValue, tooLarge, within } from "../../fault.ts";
import { formatTime, isTime, timeParts } from "../../time.ts";
import { Raw } from "../../values.ts";
import { takeApart } from "../exact/parts.ts";
import { checkRawFormat, extensionFor, Nesting, unsupported } from "../objects.ts";
import type { Settings } from "../settings.ts";
import { standIn } from "../stand_in.ts";
import { ESCAPE_KEY } from "./exact.ts";
import { END_OF_INPUT, JsonParser } from "./parser.ts";
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  MAX_INTEGER_DIGITS,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "./syntax.ts";

const { hasOwnProperty } = Object.prototype;
const LONGEST_COPIED_BY_HAND = 128;
const utf8 = new TextEncoder();

/** A key as text, and its value. */
type Member = readonly [key: string, value: unknown];

/** Writes one value. JSON.stringify would not do: it refuses `bigint` and drops what it cannot hold. */
export class JsonWriter extends Nesting {
  private readonly limit: number;

  constructor(readonly out: ByteWriter, readonly settings: Settings) {
    super(settings.maxDepth);
    this.limit = out.length + settings.maxBytes;
  }

  /** Makes room for `count` bytes, of which `atLeast` will be used. */
  room(count: number, atLeast = 0): void {
    const { out } = this;
    if (out.length + count <= out.bytes.length) return;
    if (out.length + atLeast > this.limit) throw tooLarge(this.settings.maxBytes);
    out.reserve(count);
  }

  byte(byte: number): void {
    this.room(1);
    this.out.bytes[this.out.length++] = byte;
  }

  private ascii(text: string): void {
    this.room(text.length, text.length);
    const { bytes, length } = this.out;
    if (text.length > LONGEST_COPIED_BY_HAND) utf8.encodeInto(text, bytes.subarray(length));
    else for (let i = 0; i < text.length; i++) bytes[length + i] = text.charCodeAt(i);
    this.out.length = length + text.length;
  }

  value(value: unknown): void {
    if (typeof value === "string") this.string(value);
    else if (typeof value === "number") this.number(value);
    else if (value === null) this.ascii("null");
    else if (value === undefined) this.ascii(this.settings.exact ? '{"$":["undefined"]}' : "null");
    else if (typeof value === "object") this.object(value);
    else if (typeof value === "boolean") this.ascii(value ? "true" : "false");
    else if (typeof value !== "bigint") throw unsupported(value);
    else if (this.settings.exact) this.escape(value, "BigInt", value.toString(16));
    else this.ascii(spellInteger(value));
  }

  number(value: number): void {
    if ((value | 0) !== value || value === 0 || value === -0x80000000) {
      if (this.settings.exact && !isFinite(value)) return this.escape(value, "Number", `${value}`);
      return this.ascii(spellNumber(value));
    }
    this.room(11);
    const { out } = this;
    const { bytes } = out;
    if (value < 0) bytes[out.length++] = MINUS;
    let rest = Math.abs(value);
    let at = out.length;
    for (let left = rest; left > 0; left = left / 10 | 0) at++;
    out.length = at;
    for (; rest > 0; rest = rest / 10 | 0) bytes[--at] = 0x30 + rest % 10;
  }

  string(text: string): void {
    const { length } = text;
    if (length > LONGEST_COPIED_BY_HAND) return this.escaped(text);
    this.room(length + 2);
    const { bytes } = this.out;
    let at = this.out.length;
    bytes[at++] = QUOTE;
    for (let i = 0; i < length; i++) {
      const unit = text.charCodeAt(i);
      if (unit < 0x20 || unit > 0x7f || unit === QUOTE || unit === BACKSLASH) {
        return this.escaped(text);
      }
      bytes[at++] = unit;
    }
    bytes[at++] = QUOTE;
    this.out.length = at;
  }

  private escaped(text: string): void {
    if (!text.isWellFormed() && !this.settings.exact) {
      if (this.settings.invalidText !== "replace") {
        throw new Fault(`${showValue(text)} has a lone surrogate, which UTF-8 cannot hold`);
      }
      text = text.toWellFormed();
    }
    const quoted = JSON.stringify(text);
    this.room(quoted.length * 3, quoted.length);
    this.out.length = writeUtf8(this.out.bytes, this.out.length, quoted);
  }

  private object(value: object): void {
    const plain = value as Record<string, unknown>;
    if (Object.getPrototypeOf(value) === Object.prototype && typeof plain.toJSON !== "function") {
      return this.properties(plain);
    }
    if (this.settings.exact && this.builtIn(value)) return;
    const simpler = standIn(value, "json", this.settings);
    if (simpler !== value) {
      // A hook counts as a level, so that hooks that lead to hooks come to an end.
      this.enter(value);
      this.value(simpler);
      this.depth--;
    } else if (Array.isArray(value)) this.items(value);
    else if (value instanceof Uint8Array) this.base64(value);
    else if (isTime(value)) this.string(formatTime(timeParts(value)));
    else if (value instanceof Raw) this.raw(value);
    else if (value instanceof Map) this.members(value, toMembers(value));
    else this.properties(plain);
  }

  /** Writes an exact value if it is of a built-in class or has an extension, and says whether. */
  private builtIn(value: object): boolean {
    const extension = extensionFor(this.settings.extensions, value);
    if (extension !== undefined) {
      this.escape(value, "Extension", [extension.tag, standIn(value, "json", this.settings)]);
    } else if (Array.isArray(value)) this.items(value);
    else if (value instanceof Uint8Array) this.escape(value, "Uint8Array", value);
    else {
      const parts = takeApart(value);
      if (parts === undefined) return false;
      this.escape(value, ...parts);
    }
    return true;
  }

  private escape(value: unknown, kind: string, content: unknown): void {
    this.enterParts(value);
    this.enter({});
    this.ascii(`{"$":["${kind}",`);
    if (content instanceof Uint8Array) this.base64(content);
    else this.value(content instanceof Map ? [...content] : content);
    this.ascii("]}");
    this.depth--;
    this.leaveParts();
  }

  private base64(data: Uint8Array): void {
    const size = Math.ceil(data.length / 3) * 4 + 2;
    this.room(size, size);
    this.byte(QUOTE);
    this.ascii(toBase64(data));
    this.byte(QUOTE);
  }

  /** Writes an array. `write`, if given, writes the item at an index. */
  items(items: readonly unknown[], write?: (item: unknown, index: number) => void): void {
    this.enter(items);
    this.byte(OPEN_ARRAY);
    let i = 0;
    try {
      for (const { length } = items; i < length; i++) {
        if (i > 0) this.byte(COMMA);
        if (write === undefined) this.value(items[i]);
        else write(items[i], i);
      }
    } catch (thrown) {
      throw within(thrown, i);
    }
    this.byte(CLOSE_ARRAY);
    this.depth--;
  }

  private properties(object: Record<string, unknown>): void {
    const { exact, canonical } = this.settings;
    // TypeScript cannot tell a function in a property from a method, so neither travels.
    const leftOut = exact ? "function" : "undefined";
    const looksEscaped = exact && ESCAPE_KEY in object;
    if (canonical || looksEscaped) {
      // deno-lint-ignore valid-typeof
      const members = Object.entries(object).filter(([, item]) => typeof item !== leftOut);
      if (!looksEscaped) return this.members(object, members);
      if (canonical) members.sort(([a], [b]) => compareUtf8(a, b));
      return this.escape(object, "Object", members);
    }
    this.enter(object);
    let before = OPEN_OBJECT;
    for (const key in object) {
      if (!hasOwnProperty.call(object, key)) continue;
      const item = object[key];
      if (exact ? typeof item === "function" : item === undefined) continue;
      try {
        this.key(before, key);
        this.value(item);
      } catch (thrown) {
        throw within(thrown, key);
      }
      before = COMMA;
    }
    this.endObject(before);
  }

  /** Writes an object from a list. `write`, if given, writes each value. */
  members(container: object, members: Member[], write?: (item: unknown) => void): void {
    if (this.settings.canonical) members.sort(([a], [b]) => compareUtf8(a, b));
    this.enter(container);
    let before = OPEN_OBJECT;
    for (const [key, item] of members) {
      try {
        this.key(before, key);
        if (write === undefined) this.value(item);
        else write(item);
      } catch (thrown) {
        throw within(thrown, key);
      }
      before = COMMA;
    }
    this.endObject(before);
  }

  /** `before` is the opening brace for the first key, and then a comma. */
  key(before: number, key: string): void {
    this.byte(before);
    this.string(key);
    this.byte(COLON);
  }

  endObject(before: number): void {
    if (before === OPEN_OBJECT) this.byte(OPEN_OBJECT);
    this.byte(CLOSE_OBJECT);
    this.depth--;
  }

  private raw(raw: Raw): void {
    const { bytes } = raw;
    checkRawFormat(raw, "json");
    const parser = new JsonParser(this.settings);
    parser.open(bytes, 0, bytes.length);
    parser.depth = this.depth;
    try {
      parser.value();
      if (parser.peek() !== END_OF_INPUT) throw parser.expected("the end");
    } catch (thrown) {
      if (!(thrown instanceof Fault)) throw thrown;
      throw new Fault(`a Raw value must hold exactly one whole value (${thrown.problem})`);
    }
    this.room(bytes.length, bytes.length);
    this.out.writeBytes(bytes);
  }
}

function spellInteger(value: bigint): string {
  const digits = String(value);
  if (digits.length - +(value < 0n) <= MAX_INTEGER_DIGITS) return digits;
  throw new Fault(`an integer of more than ${MAX_INTEGER_DIGITS} digits`);
}

function spellNumber(value: number): string {
  if (!Number.isFinite(value)) throw new Fault(`${value} is not a number that JSON can hold`);
  if (Object.is(value, -0)) return "-0";
  // Bare digits would come back as a bigint.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

/** Spells the keys of a map as text, as Go does. */
export function toMembers(pairs: Iterable<readonly [unknown, unknown]>): Member[] {
  const seen = new Set<string>();
  return Array.from(pairs, ([key, item]) => {
    const text = spellKey(key);
    if (seen.size === seen.add(text).size) {
      throw within(new Fault("two keys with the same spelling"), text);
    }
    return [text, item];
  });
}

function spellKey(key: unknown): string {
  if (typeof key === "string") return key;
  if (typeof key === "number") return spellNumber(key);
  if (typeof key === "bigint" || typeof key === "boolean") return String(key);
  if (key instanceof Uint8Array) return toBase64(key);
  if (isTime(key)) return formatTime(timeParts(key));
  throw new Fault(`${showValue(key)} cannot be the key of a JSON object`);
}
