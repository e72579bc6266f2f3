import { Buffer } from "node:buffer";
import { formatNamed, type Shape } from "../../codec/mod.ts";

export interface Codec {
  encode(value: unknown): Uint8Array;
  decode(bytes: Uint8Array): unknown;
}

export const PEERS = ["msgpackr", "cbor-x", "@msgpack/msgpack", "JSON"];

/** The ways to run one of Ferry's formats. Pooled results share a buffer, as the peers' do. */
export function variantsOf(format: string): string[] {
  const variants = ["", " + shape"];
  if (format === "msgpack" || format === "cbor") variants.push(" + pooled", " + pooled + shape");
  return variants.map((variant) => format + variant);
}

// Records are an extension that other libraries cannot read, so they are off. Decoded bytes are
// copied, as Ferry's are: a view of the input costs nothing, but dies with the read buffer.
const STANDARD = { useRecords: false, mapsAsObjects: true, copyBuffers: true };

/** Gives a function that sets the contender up for one payload. */
export async function load(name: string): Promise<(shape: Shape) => Codec> {
  switch (name) {
    case "msgpackr": {
      const packr = new (await import("msgpackr")).Packr(STANDARD);
      return () => ({ encode: (v) => packr.pack(v), decode: (b) => packr.unpack(b) });
    }
    case "cbor-x": {
      const cbor = new (await import("cbor-x")).Encoder({ ...STANDARD, tagUint8Array: false });
      return () => ({ encode: (v) => cbor.encode(v), decode: (b) => cbor.decode(b) });
    }
    case "@msgpack/msgpack": {
      const { Encoder, Decoder } = await import("@msgpack/msgpack");
      const [encoder, decoder] = [new Encoder(), new Decoder()];
      return () => ({
        encode: (v) => encoder.encode(v),
        decode(bytes) {
          const value = decoder.decode(bytes);
          return value instanceof Uint8Array ? new Uint8Array(value) : value;
        },
      });
    }
    case "JSON": {
      const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
      const encode = (v: unknown) => encoder.encode(JSON.stringify(v));
      const decode = (b: Uint8Array) => JSON.parse(decoder.decode(b));
      return ({ kind }) =>
        kind !== "bytes" ? { encode, decode } : {
          encode: (v) => encode((v as Uint8Array).toBase64()),
          decode: (b) => Uint8Array.fromBase64(decode(b)),
        };
    }
  }
  const [formatName, ...extras] = name.split(" + ");
  const format = formatNamed(formatName)!.with({ pooled: extras.includes("pooled") });
  return (given) => {
    // Without a shape JSON cannot tell bytes from text.
    const shape = extras.includes("shape") || (name === "json" && given.kind === "bytes")
      ? given
      : undefined;
    return { encode: (v) => format.encode(v, shape), decode: (b) => format.decode(b, shape) };
  };
}

/** msgpackr and cbor-x have quicker paths for a `Buffer`. */
export function asInput(name: string, bytes: Uint8Array): Uint8Array {
  return name === "msgpackr" || name === "cbor-x" ? Buffer.from(bytes) : new Uint8Array(bytes);
}

/** Whether msgpackr and cbor-x found their optional native string readers. */
export async function nativeAddons(): Promise<string> {
  const state = (peer: { isNativeAccelerationEnabled: boolean }) =>
    peer.isNativeAccelerationEnabled ? "on" : "off";
  return `msgpackr ${state(await import("msgpackr"))}, cbor-x ${state(await import("cbor-x"))}`;
}
