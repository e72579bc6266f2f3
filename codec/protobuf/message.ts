import type { DescMessage } from "@bufbuild/protobuf";
import { withinBudget } from "../budget.ts";
import { toCodecError } from "../fault.ts";
import { json } from "../formats/json/mod.ts";
import { DEFAULT_SETTINGS } from "../formats/settings.ts";
import { pruneLayouts } from "../layout.ts";
import type { Plans } from "./plan.ts";
import type { DecodeLimits, MessageCodec, ProtoMessage } from "./proto.ts";
import { binaryToJson, jsonToBinary } from "./proto_json.ts";
import { type Depth, readMessage } from "./read.ts";
import { writeMessage } from "./write.ts";

const MAX_DEPTH = DEFAULT_SETTINGS.maxDepth;
const depthOf = (limit = MAX_DEPTH): Depth => ({ left: limit, limit });
/** The size of a message is for its protocol to limit. */
const anyJson = json.with({ maxBytes: Infinity });

/** The two codecs of a message type. */
export function protoMessage(message: DescMessage, plans: Plans): ProtoMessage {
  const { registry } = plans;
  const name = message.typeName;
  const plan = plans.of(message);
  const binary = guarded(name, {
    encode: (value, headroom) => writeMessage(plan, value, depthOf(), headroom),
    decode: (bytes, limits) => readMessage(plan, bytes, depthOf(limits?.maxDepth)),
  });
  const text = guarded(name, {
    encode(value, headroom = 0) {
      const isShaped = plans.structs.has(name);
      const tree = binaryToJson(message, binary.encode(value), registry, MAX_DEPTH, isShaped);
      return new TextEncoder().encode("\0".repeat(headroom) + JSON.stringify(tree));
    },
    decode(bytes, limits) {
      const depth = depthOf(limits?.maxDepth);
      const tree = anyJson.decode(bytes);
      const encoded = jsonToBinary(message, tree, registry, depth.limit, !limits?.strict);
      return readMessage(plan, encoded, depth);
    },
  });
  return { name, binary, json: text };
}

function guarded(name: string, { encode, decode }: MessageCodec): MessageCodec {
  return {
    encode(value, headroom) {
      try {
        return encode(value, headroom);
      } catch (thrown) {
        throw toCodecError(thrown, "encode", name);
      }
    },
    decode(bytes: Uint8Array, limits?: DecodeLimits) {
      try {
        return withinBudget(limits?.maxDecodedBytes ?? Infinity, () => decode(bytes, limits));
      } catch (thrown) {
        throw toCodecError(thrown, "decode", name);
      } finally {
        pruneLayouts();
      }
    },
  };
}
