import type { MessageCodec, Proto, ProtoMessage } from "../../../codec/protobuf/proto.ts";

const AS_THEY_ARE: MessageCodec = {
  decode: (bytes) => new Uint8Array(bytes),
  encode(value, headroom = 0) {
    const bytes = new Uint8Array(headroom + (value as Uint8Array).length);
    bytes.set(value as Uint8Array, headroom);
    return bytes;
  },
};

/**
 * The same services, whose methods take and give encoded messages. The workers decode them, and so
 * get fields that the files lack too. A worker is asked once and answers once, so nothing streams.
 */
export function undecoded(proto: Proto): Proto {
  return {
    ...proto,
    message: (name) => proto.message(name),
    descriptorSet: () => proto.descriptorSet(),
    methods: proto.methods.map((method) => ({
      ...method,
      input: asBytes(method.input),
      output: asBytes(method.output),
      inputStreams: false,
      outputStreams: false,
    })),
  };
}

function asBytes(message: ProtoMessage): ProtoMessage {
  const json: MessageCodec = {
    decode: (bytes, limits) => message.binary.encode(message.json.decode(bytes, limits)),
    encode: (value, room) => message.json.encode(message.binary.decode(value as Uint8Array), room),
  };
  return { name: message.name, binary: AS_THEY_ARE, json };
}
