import { CodecError } from "../../codec_error.ts";
import type { Shape } from "../../shape/shape.ts";
import { t } from "../../shape/t.ts";

/** What comes before each body, under Go's field names. */
export interface Header {
  readonly ServiceMethod: string;
  readonly Seq: number | bigint;
  /** Empty for a request, and for success. */
  readonly Error: string;
}

const headerWith = (...texts: string[]): Shape =>
  t.struct({
    ServiceMethod: t.string,
    Seq: t.uint64,
    ...Object.fromEntries(texts.map((name) => [name, t.string])),
  });

export const REQUEST: Shape = /* @__PURE__ */ headerWith();
export const RESPONSE: Shape = /* @__PURE__ */ headerWith("Error");

/** Checks a decoded header. ugorji may send it as an array, and a zero field as nil. */
export function toHeader(value: unknown): Header {
  if (Array.isArray(value)) return checked(value[0], value[1], value[2]);
  const fields = value as Record<string, unknown> | null | undefined;
  if (fields?.ServiceMethod === undefined && fields?.Seq === undefined) {
    throw new CodecError("Cannot read a header: the value has neither ServiceMethod nor Seq");
  }
  return checked(fields.ServiceMethod, fields.Seq, fields.Error);
}

function checked(method: unknown, sequence: unknown, error: unknown): Header {
  const ServiceMethod = method ?? "";
  const Seq = sequence ?? 0;
  // Go's strings need not be UTF-8, and a format may hand such a one over as bytes.
  const text = error instanceof Uint8Array ? new TextDecoder().decode(error) : error ?? "";
  if (typeof ServiceMethod !== "string" || typeof text !== "string") {
    throw new CodecError("Cannot read a header: ServiceMethod and Error must be strings");
  }
  if (!isUint64(Seq)) {
    throw new CodecError("Cannot read a header: Seq must be an unsigned 64-bit integer");
  }
  return { ServiceMethod, Seq, Error: text };
}

function isUint64(value: unknown): value is number | bigint {
  if (typeof value === "number") return Number.isSafeInteger(value) && value >= 0;
  return typeof value === "bigint" && BigInt.asUintN(64, value) === value;
}
