import { binc, cbor, msgpack, simple, t } from "../../../../codec/mod.ts";
import { assert } from "../../../support/assert.ts";
import { fromHex, refuses } from "../helpers.ts";

const HEADS = [
  { format: msgpack, one: "91", array: "dd", others: ["df", "db", "c6", "c9"] },
  { format: cbor, one: "81", array: "9a", others: ["ba", "7a", "5a"] },
  { format: binc, one: "65", array: "62", others: ["72", "42", "52", "f2"] },
  { format: simple, one: "e901", array: "eb", others: ["f3", "db", "e3", "fb"] },
];

for (const { format, one, array, others } of HEADS) {
  Deno.test(`${format.name}: five bytes that declare billions are refused at once`, () => {
    for (const length of ["7ffffff0", "ffffffff"]) {
      const bytes = fromHex(array + length);
      refuses(() => format.decode(bytes), /\d{10} items are declared, but only 0 bytes/);
      refuses(() => format.decode(bytes, t.array(t.int)), /items are declared/);
      for (const head of [array, ...others]) {
        refuses(() => format.decode(fromHex(head + length)), /declared|end of input/);
        refuses(() => format.decoder().scan(fromHex(head + length), 0, 5), /maxBytes/);
      }
    }
  });

  Deno.test(`${format.name}: open containers cannot all claim the same bytes`, () => {
    const bytes = new Uint8Array(1_000_000);
    bytes.set(fromHex(`${array}000f0000`.repeat(500)));
    assert.equal(refuses(() => format.decode(bytes), /items are declared/).offset, 10);
  });

  Deno.test(`${format.name}: canonical output encodes a key within keys only once`, () => {
    let visits = 0;
    let key: unknown = { toJSON: () => ++visits };
    for (let i = 0; i < 12; i++) key = new Map([[key, 1], [null, 2]]);
    format.with({ canonical: true }).encode(key);
    assert.equal(visits, 1);
  });

  Deno.test(`${format.name}: 100,000 nested arrays are refused at the limit`, () => {
    const bytes = fromHex(one.repeat(100_000));
    const skipped = fromHex(format.encode({ x: null }).toHex().slice(0, -2) + one.repeat(100_000));
    const attempts = [
      () => format.decode(bytes),
      () => format.decoder().scan(bytes, 0, bytes.length),
      () => format.decode(skipped, t.struct({})),
    ];
    for (const attempt of attempts) assert.ok(refuses(attempt, /maxDepth/).offset! < 1100);
  });
}
