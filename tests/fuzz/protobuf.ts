import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { utf8 } from "./bytes.ts";

/** A protobuf message, from its fields as `[number, value]`. */
export function message(...fields: [number, string | number | Uint8Array][]): Uint8Array {
  const writer = new BinaryWriter();
  for (const [number, value] of fields) {
    if (typeof value === "number") writer.tag(number, WireType.Varint).int64(value);
    else {
      writer.tag(number, WireType.LengthDelimited)
        .bytes(typeof value === "string" ? utf8(value) : value);
    }
  }
  return writer.finish();
}
