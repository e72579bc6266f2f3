import { brand } from "./brand.ts";

/** A value that cannot be encoded, or bytes that cannot be decoded. */
export class CodecError extends Error {
  /** Always `CodecError`. */
  override readonly name = "CodecError";
  /** Where decoding failed, in bytes from the start of the input. Absent for encoding. */
  readonly offset: number | undefined;

  /** Makes an error; `offset` says where decoding failed. */
  constructor(message: string, offset?: number, options?: ErrorOptions) {
    super(message, options);
    this.offset = offset;
  }
}
brand(CodecError, "CodecError");
