import { charge, COST, keepText } from "../../budget.ts";
import { ByteReader, keepBytes } from "../../bytes/byte_reader.ts";
import { readKey } from "../../bytes/key_cache.ts";
import { readLossyUtf8 } from "../../bytes/utf8.ts";
import type { Extension } from "../../format.ts";
import { addMember, addPair, newMap, openObject, toMap } from "../../layout.ts";
import { makeTime, type Time } from "../../time.ts";
import { UnknownExtension } from "../../values.ts";
import { openArray } from "../long_array.ts";
import { callHook } from "../objects.ts";
import type { Settings } from "../settings.ts";
import type { Scanner } from "./scanner.ts";
import { keepSpelling } from "./spelling.ts";
import type { Syntax } from "./syntax.ts";

/** In place of a length: the next value is of another kind. */
export const OTHER = -1;
/** In place of a length: the container goes on until a mark. Only CBOR has these. */
export const INDEFINITE = -2;

const readValue = (decoder: Decoder) => decoder.value();

/** Builds values for the binary formats, each of which supplies the loop over its own bytes. */
export abstract class Decoder extends ByteReader {
  /** What a time decodes to. A shape overrides the setting for its own value. */
  timeAs: Settings["time"];
  protected invalidText: Settings["invalidText"];
  private readonly makesMaps: boolean;
  protected readonly skipper: Scanner;

  constructor(readonly syntax: Syntax, readonly settings: Settings) {
    super(settings.maxDepth);
    this.timeAs = settings.time;
    this.invalidText = settings.invalidText;
    this.skipper = syntax.scanner(settings);
    this.makesMaps = settings.maps === "map";
  }

  abstract value(): unknown;
  /** Takes the next value if it is nil. */
  abstract takeNil(): boolean;
  /** Each takes the head of the next value if it is of that kind, and otherwise gives `OTHER`. */
  abstract arrayLength(): number;
  abstract mapLength(): number;
  abstract stringLength(): number;

  twin(): Decoder {
    return this.syntax.decoder(this.settings);
  }

  /** Takes the mark that ends an `INDEFINITE` container, if it is next. */
  takeBreak(): boolean {
    return false;
  }

  /** The next value, where a shape expects a time. */
  timeValue(): unknown {
    return this.value();
  }

  /** The bytes of the next value, such that they can be decoded by themselves. */
  rawValue(): Uint8Array {
    const { at } = this;
    this.skip();
    return keepBytes(this.bytes, at, this.at);
  }

  /** Steps over a value without building it. */
  skip(): void {
    const end = this.skipper.skip(this.bytes, this.at, this.end, this.at - this.start, this.depth);
    if (end < 0) throw this.fault("unexpected end of input", this.end);
    this.at = end;
  }

  /** Puts back the type byte that was just read. */
  protected other(): number {
    this.at--;
    return OTHER;
  }

  key(): unknown {
    return this.keyOf(this.stringLength());
  }

  /** The key whose head `stringLength` has just looked at. */
  private keyOf(length: number): unknown {
    if (length < 0) return this.value();
    const at = this.take(length);
    return readKey(this.bytes, at, at + length) ?? this.invalidString(at);
  }

  protected string(length: number): string | Uint8Array {
    const at = this.take(length);
    return keepText(this.bytes, at, at + length) ?? this.invalidString(at);
  }

  /** What becomes of a string that is not UTF-8. */
  invalidString(start: number, bytes = this.bytes, end = this.at): string | Uint8Array {
    if (this.invalidText === "bytes") return keepBytes(bytes, start, end);
    if (this.invalidText === "replace") return readLossyUtf8(bytes, start, end);
    throw this.fault("a string that is not valid UTF-8", bytes === this.bytes ? start : this.at);
  }

  protected array(length: number): unknown[] {
    openArray<Decoder>(this, length, readValue);
    const items = new Array(length);
    for (let i = 0; i < length; i++) items[i] = this.value();
    this.depth--;
    return items;
  }

  /** Whether a container of `length` items, of which `read` are read, has another. */
  hasMore(length: number, read: number): boolean {
    return length === INDEFINITE ? !this.takeBreak() : read < length;
  }

  protected map(length: number): unknown {
    this.enter(length < 0 ? 0 : length * 2);
    if (this.makesMaps) return this.restOfMap(newMap(), length, 0);
    const object: Record<string, unknown> = {};
    let layout = openObject();
    for (let i = 0; this.hasMore(length, i); i++) {
      const size = this.stringLength();
      const next = layout.expected(this.bytes, this.at, size);
      if (next !== undefined) {
        this.take(size);
        charge(next.cost);
        object[next.key] = this.value();
        layout = next;
        continue;
      }
      const key = this.keyOf(size);
      if (typeof key !== "string") {
        const map = toMap(object);
        addPair(map, key, this.value());
        return this.restOfMap(map, length, i + 1);
      }
      layout = addMember(object, layout, key, this.value());
    }
    this.depth--;
    return object;
  }

  /** The content of an exact `Map`. */
  protected exactMap(): unknown {
    const length = this.mapLength();
    if (length === OTHER) throw this.fault("a Map needs a map");
    this.enter(length < 0 ? 0 : length * 2);
    return this.restOfMap(newMap(), length, 0);
  }

  private restOfMap(map: Map<unknown, unknown>, length: number, read: number): unknown {
    while (this.hasMore(length, read++)) addPair(map, this.key(), this.value());
    this.depth--;
    return map;
  }

  protected time(seconds: number, nanoseconds: number): Time {
    return makeTime(seconds, nanoseconds, this.timeAs);
  }

  protected extensionWith(tag: number | bigint): Extension | undefined {
    const { extensions } = this.settings;
    return extensions.length === 0 ? undefined : extensions.find((each) => each.tag === tag);
  }

  protected extended(extension: Extension, content: unknown): unknown {
    charge(COST.instance);
    return callHook(`the extension with tag ${extension.tag}`, () => extension.decode(content));
  }

  /** An extension whose head began at `head`, and whose content is the next `length` bytes. */
  protected extension(tag: number, length: number, head: number): unknown {
    const body = this.at;
    const data = this.copy(length);
    const extension = this.extensionWith(tag);
    if (extension !== undefined) return this.extended(extension, data);
    charge(COST.instance);
    const unknown = new UnknownExtension(tag, data);
    // A type and a tag alone can be spelled in one way only.
    if (body - head === 2) return unknown;
    charge(COST.instance);
    return keepSpelling(unknown, this.syntax.name, keepBytes(this.bytes, head, body));
  }

  /** A big-endian length of 2^`power` bytes. */
  protected length(power: number): number {
    if (power === 0) return this.uint8();
    return power === 1 ? this.uint16() : power === 2 ? this.uint32() : Number(this.uint64());
  }
}

export function negate(magnitude: number | bigint): number | bigint {
  return typeof magnitude === "bigint" ? -magnitude : 0 - magnitude;
}

export function unknownType(type: number): string {
  return `no value starts with 0x${type.toString(16).padStart(2, "0")}`;
}
