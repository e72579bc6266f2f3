// How each scalar and enum goes to the library's reader and writer, as one of Ferry's values.
import { type DescEnum, ScalarType } from "@bufbuild/protobuf";
import { BinaryReader, type BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { charge, chargeBytes, COST, keepText } from "../budget.ts";
import { readLossyUtf8 } from "../bytes/utf8.ts";
import { Fault, showValue } from "../fault.ts";
import { narrowInteger } from "../plain.ts";
import { coerceScalar } from "../shape/coerce.ts";
import { nodeOf, type ScalarNode } from "../shape/node.ts";
import type { Shape } from "../shape/shape.ts";
import { t } from "../shape/t.ts";
import { zeroOf } from "../shape/zero.ts";

export class Reader extends BinaryReader {
  constructor(readonly source: Uint8Array) {
    super(source);
  }

  /** Reads a length, and steps over that many bytes. Returns where they start. */
  span(): number {
    const from = this.pos;
    const length = this.uint32();
    const start = this.pos;
    const overflows = start - from > 4 && this.source[from + 4] > 7;
    if (overflows || length > this.len - start) {
      throw new Fault("a length that is more than the bytes that remain", from);
    }
    this.pos += length;
    return start;
  }

  /** Whether the next varint is under 2^28, and so needs no `bigint`. */
  get isSmall(): boolean {
    const { source, pos } = this;
    return source[pos] < 128 || source[pos + 1] < 128 || source[pos + 2] < 128 ||
      source[pos + 3] < 128;
  }
}

export interface Scalar {
  readonly wire: WireType;
  zero(): unknown;
  /** Gives `undefined` for a number that a closed enum does not have. */
  read(reader: Reader): unknown;
  /** Throws unless `value` fits, and gives what `write` takes. */
  check(value: unknown): unknown;
  write(writer: BinaryWriter, checked: never): void;
}

function scalar(
  shape: Shape,
  wire: WireType,
  read: Scalar["read"],
  write: Scalar["write"],
): Scalar {
  const node = nodeOf(shape) as ScalarNode;
  return { wire, zero: () => zeroOf(node), read, check: (v) => coerceScalar(node, v), write };
}

function boxed(value: number): number {
  if ((value | 0) !== value) charge(COST.number);
  return value;
}

function wide(value: bigint | string): number | bigint {
  charge(COST.bigint);
  return narrowInteger(value as bigint);
}

const isUint32 = (value: number | bigint): value is number =>
  typeof value === "number" && value >>> 0 === value;

function readText(reader: Reader, isStrict: boolean): string {
  const start = reader.span();
  const text = keepText(reader.source, start, reader.pos);
  if (text !== undefined) return text;
  if (isStrict) throw new Fault("text that is not UTF-8", start);
  return readLossyUtf8(reader.source, start, reader.pos);
}

function writeText(writer: BinaryWriter, text: string): void {
  if (!text.isWellFormed()) throw new Fault("text with a lone surrogate");
  writer.string(text);
}

function readBytes(reader: Reader): Uint8Array {
  const start = reader.span();
  chargeBytes(reader.pos - start);
  // Not `slice`, which on Node's buffers shares their memory.
  return new Uint8Array(reader.source.subarray(start, reader.pos));
}

const { Varint, Bit32, Bit64, LengthDelimited } = WireType;

export const SCALARS: Readonly<Record<ScalarType, Scalar>> = {
  [ScalarType.DOUBLE]: scalar(t.float64, Bit64, (r) => boxed(r.double()), (w, v) => w.double(v)),
  [ScalarType.FLOAT]: scalar(t.float32, Bit32, (r) => boxed(r.float()), (w, v) => w.float(v)),
  [ScalarType.INT32]: scalar(t.int32, Varint, (r) => r.int32(), (w, v) => w.int32(v)),
  [ScalarType.UINT32]: scalar(t.uint32, Varint, (r) => boxed(r.uint32()), (w, v) => w.uint32(v)),
  [ScalarType.SINT32]: scalar(t.int32, Varint, (r) => r.sint32(), (w, v) => w.sint32(v)),
  [ScalarType.FIXED32]: scalar(t.uint32, Bit32, (r) => boxed(r.fixed32()), (w, v) => w.fixed32(v)),
  [ScalarType.SFIXED32]: scalar(t.int32, Bit32, (r) => r.sfixed32(), (w, v) => w.sfixed32(v)),
  [ScalarType.INT64]: scalar(
    t.int64,
    Varint,
    (r) => r.isSmall ? r.uint32() : wide(r.int64()),
    (w, v) => isUint32(v) ? w.uint32(v) : w.int64(v),
  ),
  [ScalarType.UINT64]: scalar(
    t.uint64,
    Varint,
    (r) => r.isSmall ? r.uint32() : wide(r.uint64()),
    (w, v) => isUint32(v) ? w.uint32(v) : w.uint64(v),
  ),
  [ScalarType.SINT64]: scalar(
    t.int64,
    Varint,
    (r) => r.isSmall ? r.sint32() : wide(r.sint64()),
    (w, v) => w.sint64(v),
  ),
  [ScalarType.FIXED64]: scalar(t.uint64, Bit64, (r) => wide(r.fixed64()), (w, v) => w.fixed64(v)),
  [ScalarType.SFIXED64]: scalar(t.int64, Bit64, (r) => wide(r.sfixed64()), (w, v) => w.sfixed64(v)),
  [ScalarType.BOOL]: scalar(t.bool, Varint, (r) => r.bool(), (w, v) => w.bool(v)),
  [ScalarType.STRING]: scalar(t.string, LengthDelimited, (r) => readText(r, true), writeText),
  [ScalarType.BYTES]: scalar(t.bytes, LengthDelimited, readBytes, (w, v) => w.bytes(v)),
};

/** A string of proto2, which need not be UTF-8. */
export const LOOSE_STRING: Scalar = {
  ...SCALARS[ScalarType.STRING],
  read: (reader) => readText(reader, false),
};

/** An enum's value is its name, or its number where it has none. */
export function enumScalar({ typeName, values, open }: DescEnum): Scalar {
  const numbers = new Map(values.map(({ name, number }) => [name, number]));
  // Of several aliases, the first names the number.
  const names = new Map(values.toReversed().map(({ name, number }) => [number, name]));
  return {
    wire: Varint,
    zero: () => values[0].name,
    read(reader) {
      const number = reader.int32();
      return names.get(number) ?? (open ? number : undefined);
    },
    check(value) {
      const number = typeof value === "string" ? numbers.get(value) : value;
      const isInt32 = typeof number === "number" && (number | 0) === number;
      if (isInt32 && (open || names.has(number))) return number | 0;
      const known = values.slice(0, 8).map(({ name }) => name).join(", ");
      const more = values.length > 8 ? ", …" : "";
      throw new Fault(`expected a ${typeName} (${known}${more}), but found ${showValue(value)}`);
    },
    write: (writer, number) => writer.int32(number),
  };
}
