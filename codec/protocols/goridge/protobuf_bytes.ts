const MARK = Symbol.for("ferry.protobufBytes");

/**
 * Marks an encoded protobuf message. As the argument of a `goridge3` call it is sent with the
 * protobuf flag, and the result is the encoded reply. To other protocols it is ordinary bytes.
 */
export function protobufBytes(message: Uint8Array): Uint8Array {
  return Object.defineProperty(message.subarray(), MARK, { value: true });
}

export function isProtobufBytes(bytes: Uint8Array): boolean {
  return MARK in bytes;
}
