import { brand } from "../base/brand.ts";

/**
 * Names the method by which a class encodes itself. It is given the format's name and returns
 * the value to encode in its place. It comes before `toJSON`.
 */
export const encodeAs: unique symbol = Symbol.for("ferry.encodeAs");

/** An extension of MessagePack, Binc or Simple that no `Extension` claims. */
export class UnknownExtension {
  /** The extension's type number. */
  readonly tag: number;
  /** Its content. */
  readonly data: Uint8Array;

  /** Makes an extension value from its type number and content. */
  constructor(tag: number, data: Uint8Array) {
    this.tag = tag;
    this.data = data;
  }
}
brand(UnknownExtension, "UnknownExtension");

/** A CBOR tag that no `Extension` claims, with its content. */
export class CborTag {
  /** The tag number. */
  readonly tag: number | bigint;
  /** The value under the tag. */
  readonly value: unknown;

  /** Puts `value` under `tag`. */
  constructor(tag: number | bigint, value: unknown) {
    this.tag = tag;
    this.value = value;
  }
}
brand(CborTag, "CborTag");

/** A CBOR simple value other than false, true, null and undefined. */
export class CborSimple {
  /** From 0 to 19, or from 32 to 255. */
  readonly value: number;

  /** Makes the simple value with this number. */
  constructor(value: number) {
    this.value = value;
  }
}
brand(CborSimple, "CborSimple");

/** One value that is already encoded. It is checked to be whole, and copied out as it is. */
export class Raw {
  /** The encoded value. */
  readonly bytes: Uint8Array;
  /** The name of its format, if known. Any other format refuses it. */
  readonly format: string | undefined;

  /** Wraps the encoding of exactly one value. */
  constructor(bytes: Uint8Array, format?: string) {
    this.bytes = bytes;
    this.format = format;
  }
}
brand(Raw, "Raw");
