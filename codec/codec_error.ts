import { brand } from "../base/brand.ts";

/** A value that cannot be encoded, or bytes that cannot be decoded. */
export class CodecError extends Error {
  /** Always `CodecError`. */
  override readonly name = "CodecError";
  /** Where decoding failed, in bytes from the start of the input. Absent for encoding. */
  readonly offset: number | undefined;
  /** The value is over `maxBytes` or `maxDecodedBytes`, and may otherwise be sound. */
  readonly tooLarge: boolean;

  /** Makes an error; `offset` says where decoding failed. */
  constructor(message: string, offset?: number, options?: ErrorOptions & { tooLarge?: boolean }) {
    super(message, options);
    this.offset = offset;
    this.tooLarge = options?.tooLarge ?? false;
  }
}
brand(CodecError, "CodecError");
