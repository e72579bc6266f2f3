import { ByteWriter } from "../../bytes/byte_writer.ts";
import { compareBytes } from "../../bytes/byte_reader.ts";
import { compareUtf8, writeAscii, writeUtf8 } from "../../bytes/utf8.ts";
import { Fault, showValue, stepOf, within } from "../../fault.ts";
import type { Extension } from "../../format.ts";
import { isPlainArray, pairsOf } from "../../plain.ts";
import { isTime, type TimeParts, timeParts } from "../../time.ts";
import { CborSimple, CborTag, Raw, UnknownExtension } from "../../values.ts";
import { type Parts, takeApart } from "../exact/parts.ts";
import { toWtf8 } from "../exact/wtf8.ts";
import {
  applyHook,
  callHook,
  checkRawFormat,
  extensionFor,
  simplify,
  unsupported,
} from "../objects.ts";
import type { Settings } from "../settings.ts";
import { HEAD_ROOM, Output } from "./output.ts";
import { RecentKeys } from "./recent_keys.ts";
import { spellingOf } from "./spelling.ts";
import type { Syntax } from "./syntax.ts";

const { hasOwnProperty } = Object.prototype;
const recentKeysOf: Record<string, RecentKeys> = {};

export type Pair = readonly [key: unknown, value: unknown, ...more: unknown[]];

/**
 * Walks a value for the binary formats, each of which supplies the bytes of the parts. The
 * methods that write a number or a head count on `HEAD_ROOM`, which `room` always leaves spare.
 */
export abstract class Encoder extends Output {
  /** Whether a property that is `undefined` is written rather than left out. */
  protected readonly keepsUndefined: boolean;
  protected readonly isExact: boolean;
  readonly #recentKeys: RecentKeys | undefined;

  constructor(readonly syntax: Syntax, settings: Settings) {
    super(settings);
    this.keepsUndefined = this.isExact = settings.exact && syntax.canBeExact === true;
    // A symbol is spelled in one way the first time, and in another afterwards.
    if (!settings.symbols) this.#recentKeys = recentKeysOf[syntax.name] ??= new RecentKeys();
  }

  abstract nil(): void;
  abstract boolean(value: boolean): void;
  /** A safe integer. */
  abstract integer(value: number): void;
  /** An integer that is not safe. */
  abstract bigInteger(value: bigint): void;
  abstract float32(value: number): void;
  abstract float64(value: number): void;
  abstract time(parts: TimeParts): void;
  abstract stringHead(length: number): void;
  abstract bytesHead(length: number): void;
  abstract arrayHead(length: number): void;
  abstract mapHead(length: number): void;
  protected abstract extensionHead(tag: number, length: number): void;

  value(value: unknown): void {
    if (typeof value === "string") return this.string(value);
    this.room(0);
    if (typeof value === "number") {
      if (Number.isSafeInteger(value) && (value !== 0 || 1 / value > 0)) this.integer(value);
      else if (value === 0 && this.settings.negativeZero === "integer") this.integer(0);
      else this.float(value);
    } else if (typeof value === "object") {
      if (value === null) this.nil();
      else this.object(value);
    } else if (typeof value === "boolean") this.boolean(value);
    else if (typeof value === "bigint") {
      if (this.isExact) this.exact(value, ["BigInt", value.toString(16)]);
      else if (Number.isSafeInteger(Number(value))) this.integer(Number(value));
      else this.bigInteger(value);
    } else if (value === undefined) this.undefined();
    else throw unsupported(value);
  }

  /** A float whose width no shape has chosen. */
  protected float(value: number): void {
    this.float64(value);
  }

  protected undefined(): void {
    this.nil();
  }

  /** Writes an exact value that is not plain data. For the formats that `canBeExact`. */
  protected exact(value: unknown, _parts: Parts): void {
    throw unsupported(value);
  }

  /** The content of an exact value. */
  protected content(value: unknown, content: unknown): void {
    this.enterParts(value);
    this.room(0);
    if (content instanceof Map) this.pairs(content, [...content]);
    else if (content instanceof Uint8Array) this.binary(content);
    else if (Array.isArray(content)) this.array(content);
    else this.value(content);
    this.leaveParts();
  }

  string(text: string): void {
    const { length } = text;
    if (length > 1024) this.admit(length);
    this.room(length * 3 + HEAD_ROOM);
    // The head is written as if the text were ASCII, and put right if it was not.
    const head = this.at;
    this.stringHead(length);
    const body = this.at;
    const end = writeAscii(this.view, body, text)
      ? body + length
      : writeUtf8(this.bytes, body, text);
    if (end < 0) return this.illFormed(text, head);
    this.at = end;
    if (end - body !== length) this.rewriteHead(head, body, end - body, false);
  }

  private illFormed(text: string, head: number): void {
    this.at = head;
    if (this.isExact) return this.exact(text, ["String", toWtf8(text)]);
    if (this.settings.invalidText !== "replace") {
      throw new Fault(`${showValue(text)} has a lone surrogate, which UTF-8 cannot hold`);
    }
    this.string(text.toWellFormed());
  }

  /** Replaces the head from `head` to `body`, moving what follows if its size changes. */
  private rewriteHead(head: number, body: number, length: number, isMap: boolean): void {
    this.room(2 * HEAD_ROOM);
    const { bytes, at: end } = this;
    const draft = this.at = end + HEAD_ROOM;
    if (isMap) this.mapHead(length);
    else this.stringHead(length);
    const size = this.at - draft;
    if (head + size !== body) bytes.copyWithin(head + size, body, end);
    for (let i = 0; i < size; i++) bytes[head + i] = bytes[draft + i];
    this.at = end + head + size - body;
  }

  /** A map's key, or a field's name. */
  key(text: string): void {
    this.string(text);
  }

  binary(data: Uint8Array): void {
    this.admit(data.length);
    this.room(data.length);
    this.bytesHead(data.length);
    this.append(data);
  }

  private object(value: object): void {
    if (isPlainArray(value) && this.settings.extensions.length === 0) return this.array(value);
    const plain = value as Record<string, unknown>;
    if (plain.constructor === Object && typeof plain.toJSON !== "function") {
      this.properties(plain);
    } else this.instance(value);
  }

  private instance(value: object): void {
    const extension = extensionFor(this.settings.extensions, value);
    if (extension !== undefined) return this.extended(extension, value);
    if (this.isExact) {
      if (value instanceof Uint8Array) return this.binary(value);
      if (Array.isArray(value)) return this.array(value);
      if (value instanceof Date && !isNaN(value.getTime())) return this.time(timeParts(value));
      const parts = takeApart(value);
      if (parts !== undefined) return this.exact(value, parts);
    }
    const hooked = applyHook(value, this.syntax.name);
    if (hooked !== value) {
      // A hook counts as a level, so that hooks that lead to hooks come to an end.
      this.enter(value);
      this.value(hooked);
      this.depth--;
      return;
    }
    if (value instanceof Uint8Array) return this.binary(value);
    if (isTime(value)) return this.time(timeParts(value));
    if (Array.isArray(value)) return this.array(value);
    if (value instanceof Map) return this.pairs(value, pairsOf(value, this.keepsUndefined));
    if (value instanceof Raw) return this.raw(value);
    if (
      value instanceof UnknownExtension || value instanceof CborTag || value instanceof CborSimple
    ) {
      return this.kept(value);
    }
    const simpler = simplify(value);
    if (simpler === value) this.properties(value as Record<string, unknown>);
    else this.value(simpler);
  }

  private array(items: readonly unknown[]): void {
    const { length } = items;
    this.enter(items);
    this.arrayHead(length);
    let i = 0;
    try {
      for (; i < length; i++) this.value(items[i]);
    } catch (thrown) {
      throw within(thrown, i);
    }
    this.depth--;
  }

  private properties(object: Record<string, unknown>): void {
    if (this.settings.canonical) {
      const pairs = Object.entries(object);
      return this.pairs(object, pairs.filter(([, item]) => !this.leavesOut(item)));
    }
    this.enter(object);
    // `for...in` loads properties faster than `Object.keys`, but gives the count only afterwards.
    const head = this.at;
    this.mapHead(1);
    const body = this.at;
    let count = 0;
    for (const key in object) {
      if (!hasOwnProperty.call(object, key)) continue;
      const item = object[key];
      if ((item === undefined || typeof item === "function") && this.leavesOut(item)) continue;
      try {
        if (this.#recentKeys === undefined) this.key(key);
        else this.#recentKeys.write(this, key, count);
        this.value(item);
      } catch (thrown) {
        throw within(thrown, key);
      }
      count++;
    }
    if (count === 0) simplify(object); // Throws if the data is not in properties.
    if (count === 0 || count > SHORTEST_MAP_HEAD_HOLDS) this.rewriteHead(head, body, count, true);
    else {
      const end = this.at;
      this.at = head;
      this.mapHead(count);
      this.at = end;
    }
    this.depth--;
  }

  /** TypeScript cannot tell a function in a property from a method, so neither travels. */
  private leavesOut(item: unknown): boolean {
    return item === undefined ? !this.keepsUndefined : this.isExact && typeof item === "function";
  }

  private pairs(container: object, pairs: Pair[]): void {
    this.enter(container);
    this.mapHead(pairs.length);
    if (this.settings.canonical) {
      // Sorting encodes a key too. Doing both would double the work for each map within a key.
      const once = (key: unknown) => typeof key === "object" ? new Raw(this.encodeAside(key)) : key;
      pairs = this.sort(pairs.map(([key, item]) => [once(key), item]));
    }
    for (const [key, item] of pairs) {
      try {
        if (typeof key === "string") this.key(key);
        else this.value(key);
        this.value(item);
      } catch (thrown) {
        throw within(thrown, stepOf(key));
      }
    }
    this.depth--;
  }

  /** Orders pairs as Go does: strings and numbers by value, anything else by its encoding. */
  sort<P extends Pair>(pairs: P[]): P[] {
    if (pairs.every(([key]) => typeof key === "string")) {
      return pairs.sort(([a], [b]) => compareUtf8(a as string, b as string));
    }
    if (pairs.every(([key]) => typeof key === "bigint" || Number.isFinite(key))) {
      return pairs.sort(([a], [b]) => (a as number) < (b as number) ? -1 : 1);
    }
    return this.sortByEncoding(pairs);
  }

  protected sortByEncoding<P extends Pair>(pairs: P[]): P[] {
    if (pairs.length < 2) return pairs;
    return pairs.map((pair) => ({ pair, key: this.encodeAside(pair[0]) }))
      .sort((a, b) => compareBytes(a.key, b.key))
      .map(({ pair }) => pair);
  }

  /** The bytes of a value by itself, without adding them to the output. */
  encodeAside(value: unknown): Uint8Array {
    const aside = this.syntax.encoder({ ...this.settings, symbols: false });
    const out = new ByteWriter(new Uint8Array(64));
    aside.open(out);
    aside.depth = this.depth;
    aside.value(value);
    return aside.bytes.subarray(0, aside.at);
  }

  protected extended(extension: Extension, value: object): void {
    const role = `the extension with tag ${extension.tag}`;
    const data = callHook(role, () => extension.encode(value));
    if (!(data instanceof Uint8Array)) {
      throw new Fault(`${role} must give a Uint8Array, not ${showValue(data)}`);
    }
    this.extension(extension.tag, data);
  }

  /** A value that a decoder kept because it did not know it. */
  protected kept(value: UnknownExtension | CborTag | CborSimple): void {
    if (!(value instanceof UnknownExtension)) throw unsupported(value);
    const [min, max] = this.syntax.tags;
    const { tag, data } = value;
    if (!Number.isInteger(tag) || tag < min || tag > max || !(data instanceof Uint8Array)) {
      throw new Fault(`an extension needs bytes and a tag from ${min} to ${max}, not ${tag}`);
    }
    const head = this.spellingOf(value);
    if (head === undefined) return this.extension(tag, data);
    this.append(head);
    this.append(data);
  }

  protected spellingOf(value: object): Uint8Array | undefined {
    return this.settings.canonical ? undefined : spellingOf(value, this.syntax.name);
  }

  protected extension(tag: number, data: Uint8Array): void {
    this.extensionHead(tag, data.length);
    this.append(data);
  }

  raw(raw: Raw): void {
    const { bytes } = raw;
    checkRawFormat(raw, this.syntax.name);
    if (this.syntax.scanner(this.settings).scan(bytes, 0, bytes.length) !== bytes.length) {
      throw new Fault("a Raw value must hold exactly one whole value");
    }
    this.append(bytes);
  }
}

/** In every format, the head of a map of this many pairs is as short as that of one pair. */
const SHORTEST_MAP_HEAD_HOLDS = 11;

export function outOfRange(value: bigint, range: string): Fault {
  return new Fault(`the integer ${showValue(value)} is out of range (${range})`);
}

/** For formats that write a sign and up to eight bytes. */
export function magnitudeOf(value: bigint): bigint {
  const magnitude = value < 0n ? -value : value;
  if (magnitude >= 2n ** 64n) throw outOfRange(value, "±(2^64 - 1)");
  return magnitude;
}
