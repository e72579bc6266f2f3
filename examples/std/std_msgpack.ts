// Another library's MessagePack, plugged into Ferry as a format.
import { defineFormat, type Format } from "@ferry/rpc/codec";
import { decode, encode, type ValueType } from "@std/msgpack";

export const stdMsgpack: Format = defineFormat({
  name: "std-msgpack",
  encode: (value) => encode(value as ValueType),
  decode,
});
