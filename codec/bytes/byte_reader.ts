import { charge, chargeBytes, COST } from "../budget.ts";
import { Fault, tooDeep } from "../fault.ts";
import { narrowInteger } from "../plain.ts";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

// Floats pass through one scratch view, so that no DataView is made for the input.
const scratch = new DataView(new ArrayBuffer(8));

/** A copy that is a plain `Uint8Array` even if `bytes` is a `Buffer`, whose `slice` aliases. */
export function copyBytes(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const length = end - start;
  if (length > 64) return new Uint8Array(bytes.subarray(start, end));
  const copy = new Uint8Array(length);
  for (let i = 0; i < length; i++) copy[i] = bytes[start + i];
  return copy;
}

/** `copyBytes` for a decoded value, which is charged for it. */
export function keepBytes(bytes: Uint8Array, start: number, end: number): Uint8Array {
  chargeBytes(end - start);
  return copyBytes(bytes, start, end);
}

export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return a.length - b.length;
}

/** Reads big-endian numbers from one value's bytes, within bounds and limits. Reusable. */
export class ByteReader {
  bytes: Uint8Array = NO_BYTES;
  start = 0;
  at = 0;
  end = 0;
  depth = 0;
  /** How far a long array has been read ahead, to learn its cost. */
  rehearsedTo = 0;
  /** Every item takes a byte, so all containers together can declare no more than this. */
  private itemsLeft = 0;

  constructor(readonly maxDepth: number) {}

  get isOpen(): boolean {
    return this.bytes !== NO_BYTES;
  }

  open(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes;
    this.at = this.start = start;
    this.end = end;
    this.depth = this.rehearsedTo = 0;
    this.itemsLeft = end - start;
  }

  /** Lets go of the input. */
  close(): void {
    this.bytes = NO_BYTES;
  }

  fault(problem: string, at: number = this.at): Fault {
    return new Fault(problem, at - this.start);
  }

  /** Gives a fault from code that knows no offsets the offset `at`. */
  locate(thrown: unknown, at: number = this.at): unknown {
    if (thrown instanceof Fault) thrown.offset ??= at - this.start;
    return thrown;
  }

  /** Steps over `count` bytes, and returns where they start. */
  take(count: number): number {
    const { at } = this;
    if (count > this.end - at) throw this.cutShort(count);
    this.at = at + count;
    return at;
  }

  leftOver(): Fault {
    return this.fault(`${this.end - this.at} bytes follow the value`);
  }

  cutShort(count: number): Fault {
    const left = this.end - this.at;
    return this.fault(`unexpected end of input: ${left} of the next ${count} bytes are there`);
  }

  /** Goes into a container that declares `items` items. The caller lowers `depth` after it. */
  enter(items: number): void {
    if (++this.depth > this.maxDepth || items > this.itemsLeft || items > this.end - this.at) {
      throw this.refusal(items);
    }
    this.itemsLeft -= items;
  }

  private refusal(items: number): Fault {
    if (this.depth > this.maxDepth) return tooDeep(this.maxDepth, this.at - this.start);
    const left = Math.min(this.itemsLeft, this.end - this.at);
    return this.fault(`${items} items are declared, but only ${left} bytes remain for them`);
  }

  uint8(): number {
    if (this.at >= this.end) throw this.cutShort(1);
    return this.bytes[this.at++];
  }

  uint16(): number {
    const at = this.take(2);
    return (this.bytes[at] << 8) | this.bytes[at + 1];
  }

  int32(): number {
    const at = this.take(4);
    const { bytes } = this;
    return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
  }

  uint32(): number {
    const bits = this.int32();
    if (bits < 0) charge(COST.number);
    return bits >>> 0;
  }

  uint64(): number | bigint {
    return joinHalves(this.int32() >>> 0, this.int32() >>> 0);
  }

  int64(): number | bigint {
    return joinHalves(this.int32(), this.int32() >>> 0);
  }

  float32(): number {
    charge(COST.number);
    scratch.setInt32(0, this.int32());
    return scratch.getFloat32(0);
  }

  float64(): number {
    charge(COST.number);
    scratch.setInt32(0, this.int32());
    scratch.setInt32(4, this.int32());
    return scratch.getFloat64(0);
  }

  /** The next `count` bytes, copied. */
  copy(count: number): Uint8Array {
    const at = this.take(count);
    return keepBytes(this.bytes, at, at + count);
  }
}

/** Charges for an integer, if it is too large for a slot. */
export function charged(integer: number): number {
  if ((integer | 0) !== integer) charge(COST.number);
  return integer;
}

function joinHalves(high: number, low: number): number | bigint {
  if (high < 0x200000 && high > -0x200000) return charged(high * 0x100000000 + low);
  charge(COST.bigint);
  return narrowInteger((BigInt(high) << 32n) + BigInt(low));
}
