// An exact format: what it accepts can be sent on unchanged, and takes the memory that it is charged.
import { UnreadBlobs, withBlobs } from "../../../codec/blobs.ts";
import { CodecError, type Format, formatNamed } from "../../../codec/mod.ts";
import { outline, someExactValue } from "../../support/exact_values.ts";
import { utf8 } from "../bytes.ts";
import { expectError, expectSame } from "../oracles.ts";
import type { Target } from "../target.ts";
import { someShape } from "../values.ts";
import { checkMemory, repeated } from "./memory.ts";

const hex = (list: string) => list.split(" ").map((word) => Uint8Array.fromHex(word));

const WORDS: Record<string, Uint8Array[]> = {
  msgpack: hex("d44601 d44600 c70046 c7024604 c705460b92c400a0 c708460c94c400a0a000 4602 460a"),
  cbor: hex("d81b d820 d845 d856 d90102 d90103 d90111 d903e9 d9524a d81b8264426c6f628240 eda080"),
  json: ['{"$":[', '"Map"', '"Object"', '"Blob"', '"Error"', '"Extension"', "]}", "\\u0024"]
    .map(utf8),
};

async function encode(format: Format, value: unknown): Promise<Uint8Array> {
  try {
    return format.encode(value);
  } catch (thrown) {
    return withBlobs(await expectError(thrown, UnreadBlobs).read(), () => format.encode(value));
  }
}

export function exactTarget(name: string): Target {
  const format = formatNamed(name)!.with({ exact: true, maxDecodedBytes: 8 * 1024 * 1024 });
  return {
    words: WORDS[name],
    prepare(random) {
      const typed = random.oneIn(4) ? someShape(random) : undefined;
      return {
        setting: `shape ${typed?.name}`,
        valid: typed
          ? format.encode(typed.make(random), typed.shape)
          : format.encode(someExactValue(random, "no blobs")),
        async check(input, random) {
          let value;
          try {
            value = format.decode(input, typed?.shape);
          } catch (thrown) {
            expectError(thrown, CodecError);
            return false;
          }
          if (typed) return true;
          const second = format.decode(await encode(format, value));
          expectSame("An exact value changes as it is sent on", outline(value), outline(second));
          if (random.oneIn(200)) checkMemory(format, repeated(format, input));
          return true;
        },
      };
    },
  };
}
