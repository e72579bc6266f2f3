import {
  binc,
  ByteWriter,
  cbor,
  type Format,
  gob,
  json,
  msgpack,
  type Shape,
  simple,
  t,
} from "../../../codec/mod.ts";
import { costlyInputsFor, costlyMessage } from "../../fuzz/costly_inputs.ts";
import { assert } from "../../support/assert.ts";
import { many, OVER_BUDGET, refuses, spentOn, through } from "./helpers.ts";

const MEBIBYTE = 1024 * 1024;

function costOf(format: Format, bytes: Uint8Array, shape?: Shape): number {
  return spentOn(() => format.with({ maxDecodedBytes: 2 ** 30 }).decode(bytes, shape));
}

function streamOf(format: Format, values: unknown[]): Uint8Array {
  const out = new ByteWriter();
  const encoder = format.encoder();
  for (const value of values) encoder.write(out, value);
  return out.bytes.slice(0, out.length);
}

for (const format of [msgpack, cbor, json, binc, simple, gob]) {
  const { name } = format;
  const limited = format.with({ maxDecodedBytes: 20_000 });

  Deno.test(`${name}: every kind of value is refused past the budget, and unchanged within it`, () => {
    for (const [kind, input] of costlyInputsFor(format)) {
      const { format: plain, bytes, shape } = costlyMessage(format, input, 20);
      const expected = plain.decode(bytes, shape);
      // Classes that earlier values have made are not charged again, so the cost may vary.
      const cost = Math.min(...many(8, () => costOf(plain, bytes, shape)));
      const within = plain.with({ maxDecodedBytes: MEBIBYTE });
      assert.deepEqual(within.decode(bytes, shape), expected, kind);
      const tight = plain.with({ maxDecodedBytes: Math.floor(cost / 2) });
      const error = refuses(() => tight.decode(bytes, shape), OVER_BUDGET);
      assert.ok(error.tooLarge && error.offset! <= bytes.length, kind);
    }
  });

  Deno.test(`${name}: a stream goes on after a value that is over the budget`, () => {
    const bytes = streamOf(format, [many(1000, () => ({ A: 1 })), [{ A: 2 }]]);
    const decoder = limited.decoder();
    const end = decoder.scan(bytes, 0, bytes.length);
    refuses(() => decoder.read(bytes, 0, end), OVER_BUDGET);
    assert.deepEqual(decoder.read(bytes, end, decoder.scan(bytes, end, bytes.length)), [{ A: 2 }]);
  });

  Deno.test(`${name}: each value of a stream has a budget of its own`, async () => {
    const values = many(20, () => many(100, (i) => `text ${i}`));
    assert.deepEqual(await through(limited.decoderStream(), [streamOf(format, values)]), values);
    const heavy = format.encode([many(1000, () => ({}))]);
    await assert.rejects(through(limited.decoderStream(), [heavy]), OVER_BUDGET);
    await assert.rejects(through(limited.itemDecoderStream(), [heavy]), OVER_BUDGET);
  });

  Deno.test(`${name}: the zeros that a shape fills in are charged`, () => {
    const bytes = format.encode(many(100, () => ({})));
    const Wide = t.struct(Object.fromEntries(many(10, (i) => [`F${i}`, t.bytes])));
    assert.equal(limited.decode<unknown[]>(bytes).length, 100);
    refuses(() => limited.decode(bytes, t.array(Wide)), OVER_BUDGET);
  });

  Deno.test(`${name}: records cost less than objects whose keys are all new`, () => {
    const same = format.encode(many(1000, (i) => ({ k: i })));
    const novel = format.encode(many(1000, (i) => ({ [`k${i}`]: i })));
    assert.ok(costOf(format, same) < 120_000);
    assert.ok(costOf(format, novel) > 200_000);
  });

  Deno.test(`${name}: keys that look like indexes all arrive`, () => {
    const keys = ["1073741823", "1000", "0", "1", "007", "-1", "4294967294", "4294967295", "a", ""];
    for (const order of [keys, keys.toReversed(), keys.toSorted()]) {
      const bytes = format.encode(new Map(order.map((key) => [key, key.length])));
      const expected = Object.fromEntries(order.map((key) => [key, key.length]));
      assert.deepEqual(limited.decode(bytes), expected);
      assert.deepEqual(limited.decode(bytes, t.map(t.string, t.int)), expected);
    }
  });
}

Deno.test("there is no budget unless one is set", () => {
  assert.equal(msgpack.maxDecodedBytes, Infinity);
  assert.equal(msgpack.with({ maxDecodedBytes: 5 }).with({ canonical: true }).maxDecodedBytes, 5);
  assert.throws(() => msgpack.with({ maxDecodedBytes: 0 }), /must be a positive integer/);
});

Deno.test("what an extension decodes counts towards the budget around it", () => {
  class Box {}
  const content = msgpack.encode(many(100, () => ({})));
  const format = msgpack.with({
    maxDecodedBytes: 20_000,
    extensions: [{ type: Box, tag: 1, encode: () => content, decode: (b) => msgpack.decode(b) }],
  });
  assert.equal(format.decode<unknown[]>(format.encode([new Box()])).length, 1);
  const bytes = format.encode(many(10, () => new Box()));
  assert.ok(refuses(() => format.decode(bytes), OVER_BUDGET).tooLarge);
});

Deno.test("Binc symbols that t.raw spells out are charged", () => {
  const format = binc.with({ symbols: true, maxDecodedBytes: 100_000 });
  const bytes = format.encode(many(700, () => ({ ["k".repeat(120)]: 1 })));
  assert.ok(bytes.length < 5000);
  assert.equal(format.decode<unknown[]>(bytes).length, 700);
  refuses(() => format.decode(bytes, t.raw), OVER_BUDGET);
  refuses(() => format.decode(bytes, t.array(t.raw)), OVER_BUDGET);
});

for (const format of [binc.with({ symbols: true }), gob]) {
  Deno.test(`${format.name}: what a stream keeps is reported, and bounded by the budget`, () => {
    const bytes = streamOf(format, many(7000, (i) => ({ [`K${"k".repeat(40)}${i}`]: 1 })));
    const readAll = (maxDecodedBytes: number) => {
      const decoder = format.with({ maxDecodedBytes }).decoder();
      for (let at = 0; at < bytes.length;) {
        decoder.read(bytes, at, at = decoder.scan(bytes, at, bytes.length));
      }
      return decoder.keptBytes!;
    };
    assert.ok(readAll(64 * MEBIBYTE) > MEBIBYTE);
    assert.ok(refuses(() => readAll(MEBIBYTE), /a stream may keep \(maxDecodedBytes\)/).tooLarge);
  });
}
