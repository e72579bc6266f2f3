import { keepBytes } from "../bytes/byte_reader.ts";
import { Fault, showValue } from "../fault.ts";
import type { Format } from "../format.ts";
import { conform } from "../shape/conform.ts";
import { nodeOf } from "../shape/node.ts";
import { toWire } from "../shape/to_wire.ts";
import { buildFormat } from "./build_format.ts";

/** A serialisation library, as `defineFormat` needs it. */
export interface FormatDefinition {
  /** The name in the registry, and after `application/` in a handshake. */
  readonly name: string;
  /** Encodes one value. */
  // deno-lint-ignore no-explicit-any
  encode(value: any): Uint8Array;
  /** Decodes one value from bytes that are its own to keep. */
  decode(bytes: Uint8Array): unknown;
}

/**
 * Makes a format from another library. It serves protocols that put a length before each value,
 * such as the native one; it cannot find where a value ends in a stream. Shapes and `maxBytes`
 * apply, and the other options are the library's own affair.
 */
export function defineFormat(definition: FormatDefinition): Format {
  const { name } = definition;
  if (typeof definition.encode !== "function" || typeof definition.decode !== "function") {
    throw new TypeError("defineFormat needs a name and the functions encode and decode");
  }
  const read: Format["read"] = (bytes, start, end, shape) => {
    // What the library makes is out of sight, so only the copy and what a shape makes are charged.
    // The copy keeps what the library returns from aliasing a read buffer.
    const value = definition.decode(keepBytes(bytes, start, end));
    return shape === undefined ? value : conform(nodeOf(shape), value);
  };
  const scan = (): never => {
    throw new Fault(
      "a format made by defineFormat cannot find where a value ends; " +
        "use it on a protocol that sends lengths, such as ferry",
    );
  };
  return buildFormat(name, ({ maxDepth }) => ({
    read,
    decoder: () => ({ read, scan }),
    write(out, value, shape) {
      const plain = shape === undefined ? value ?? null : toWire(nodeOf(shape), value, maxDepth);
      const bytes = definition.encode(plain);
      if (!(bytes instanceof Uint8Array)) {
        throw new Fault(`encode must return a Uint8Array, not ${showValue(bytes)}`);
      }
      out.writeBytes(bytes);
    },
  }));
}
