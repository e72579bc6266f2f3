import { binc, cbor, gob, json, msgpack, simple, t } from "../../../codec/mod.ts";
import { many, OVER_BUDGET, refuses, spentOn } from "../../codec/formats/helpers.ts";
import { assert } from "../../support/assert.ts";

const MEBIBYTE = 1024 * 1024;

for (const format of [msgpack, cbor, json, binc, simple, gob]) {
  const { name } = format;

  Deno.test(`${name}: a long array that cannot fit is refused before its items are kept`, () => {
    const bytes = format.encode(many(70_000, () => ({})));
    const small = format.with({ maxDecodedBytes: 3 * MEBIBYTE });
    assert.ok(spentOn(() => refuses(() => small.decode(bytes), OVER_BUDGET)) < MEBIBYTE);
  });

  Deno.test(`${name}: a long array is not judged by its first items`, () => {
    const items = many(70_000, (i) => i < 1000 ? { key: i } : null);
    const small = format.with({ maxDecodedBytes: MEBIBYTE, symbols: true });
    assert.deepEqual(small.decode(small.encode(items)), items);
  });
}

Deno.test("a long array with no declared length is refused early, and read whole if it fits", () => {
  const Item = t.optional(t.struct({ A: t.int }));
  const heavy = many(200_000, () => ({}));
  const light = many(200_000, (i) => i < 67_000 ? {} : null);
  const open = (items: unknown[]) => {
    // Five bytes of head give way to the mark of an open array.
    const body = cbor.encode(items).subarray(5);
    return new Uint8Array([0x9f, ...body, 0xff]);
  };
  for (const [format, encode] of [[cbor, open], [json, json.encode]] as const) {
    const limited = format.with({ maxDecodedBytes: 10 * MEBIBYTE });
    const [refused, accepted] = [encode(heavy), encode(light)];
    for (const shape of [undefined, t.array(Item)]) {
      assert.ok(spentOn(() => refuses(() => limited.decode(refused, shape))) < 6 * MEBIBYTE);
      assert.equal(limited.decode<unknown[]>(accepted, shape).length, light.length);
    }
  }
});
