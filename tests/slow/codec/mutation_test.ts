import { CodecError, t } from "../../../codec/mod.ts";
import { SAMPLE, SEEDED, testEachFormat, values } from "../../codec/formats/capabilities.ts";
import { withoutStacks } from "../../codec/formats/helpers.ts";
import * as fc from "../../packages/fast_check.ts";
import { assert } from "../../support/assert.ts";

testEachFormat(
  "mutated input gives a value or a codec error with an offset",
  async (format, can) => {
    const shape = t.struct({ Name: t.string, Count: t.int32, List: t.array(t.any), At: t.time });
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const seeds = fc.oneof(values(can), fc.constant({ ...SAMPLE, At: new Date(1e12 + 1) }));
    const property = fc.property(seeds, fc.array(edits, { minLength: 10 }), (value, variants) => {
      const original = format.encode(value);
      for (const variant of variants) {
        const bytes = original.slice();
        for (const [at, byte] of variant) bytes[at % bytes.length] = byte;
        const attempts = [
          () => format.decode(bytes),
          () => format.decode(bytes, shape),
          () => format.decoder().scan(bytes, 0, bytes.length),
        ];
        for (const attempt of attempts) {
          try {
            attempt();
          } catch (error) {
            assert.ok(error instanceof CodecError, String(error));
            // A cause would be some other exception, wrapped on its way out.
            assert.equal(error.cause, undefined);
            assert.ok(error.offset! >= 0 && error.offset! <= bytes.length, error.message);
          }
        }
      }
    });
    await withoutStacks(() => fc.assert(property, SEEDED));
  },
);
