import { Buffer } from "node:buffer";
import * as fc from "../../packages/fast_check.ts";
import { ByteWriter, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { SAMPLE, SEEDED, testEachFormat, values } from "./capabilities.ts";
import { nested, refuses, roundTrip } from "./helpers.ts";

testEachFormat("generated values come back the same", async (format, can) => {
  await fc.assert(
    fc.property(values(can), (value) => assert.deepEqual(roundTrip(format, value), value)),
    SEEDED,
  );
});

testEachFormat("integers on either side of every width are exact", (format) => {
  for (let bits = 0n; bits <= 63n; bits++) {
    for (
      const n of [2n ** bits - 1n, 2n ** bits, 2n ** bits + 1n, -(2n ** bits), 1n - 2n ** bits]
    ) {
      assert.equal(roundTrip(format, n), Number.isSafeInteger(Number(n)) ? Number(n) : n);
    }
  }
  assert.equal(roundTrip(format, 2n ** 64n - 1n), 2n ** 64n - 1n);
});

testEachFormat("lengths on either side of every head size come back", (format) => {
  for (const length of [0, 11, 12, 15, 16, 23, 24, 31, 32, 96, 97, 255, 256, 65_535, 65_536]) {
    const list = Array.from({ length }, (_, i) => i % 7);
    const all = [
      list,
      Object.fromEntries(list.map((n, i) => [`k${i}`, n])),
      ...["a", "é", "界", "🌊"].map((character) => character.repeat(length)),
    ];
    for (const value of all) assert.deepEqual(roundTrip(format, value), value);
    assert.deepEqual(roundTrip(format, Uint8Array.from(list), t.bytes), Uint8Array.from(list));
  }
});

testEachFormat("-0 keeps its sign, and NaN is kept or refused", (format, can) => {
  assert.deepEqual(roundTrip(format, [-0, 0]), [-0, 0]);
  assert.deepEqual(roundTrip(format, { X: -0 }), { X: -0 });
  for (const value of [NaN, Infinity, -Infinity]) {
    if (can.nonFinite) assert.equal(roundTrip(format, value), value);
    else refuses(() => format.encode(value), new RegExp(String(value)));
  }
});

testEachFormat("__proto__ is an ordinary key", (format) => {
  const value = JSON.parse(`{"__proto__":{"isAdmin":true},"constructor":1,"toJSON":"no"}`);
  const shapes = [undefined, t.map(t.string, t.any)];
  for (const decoded of shapes.map((shape) => roundTrip<unknown>(format, value, shape))) {
    assert.deepEqual(decoded, value);
    assert.equal(Object.getPrototypeOf(decoded), Object.prototype);
    assert.equal((decoded as { isAdmin?: true }).isAdmin, undefined);
  }
});

testEachFormat("a leading byte-order mark stays in a string of any length", (format) => {
  for (const length of [0, 5, 100, 5000]) {
    const text = `\ufeff${"a".repeat(length)}`;
    assert.deepEqual(roundTrip(format, { [text]: text }), { [text]: text });
  }
});

testEachFormat("a lone surrogate is refused, or replaced on request", (format) => {
  const texts = ["\ud800", "a\udc00b", "\udc00\ud800", `${"é".repeat(200)}\ud83c`];
  for (const value of [...texts, ...texts.map((text) => ({ [text]: 1 }))]) {
    refuses(() => format.encode(value), /lone surrogate/);
  }
  const lenient = format.with({ invalidText: "replace" });
  for (const text of texts) assert.equal(roundTrip(lenient, text), text.toWellFormed());
});

testEachFormat("invalid UTF-8 is refused, replaced or given as bytes, by option", (format) => {
  const sequences = [[0xff, 0x41, 0x41], [0xc0, 0xae, 0x41], [0xed, 0xa0, 0x80], [
    0x41,
    0xe2,
    0x82,
  ]];
  for (const tail of ["", "b".repeat(50), "b".repeat(3000)]) {
    for (const sequence of sequences) {
      const bytes = format.encode(`~~~${tail}`);
      bytes.set(sequence, Buffer.from(bytes).indexOf("~~~"));
      const content = Uint8Array.of(...sequence, ...new TextEncoder().encode(tail));
      assert.equal(typeof refuses(() => format.decode(bytes), /UTF-8/).offset, "number");
      const replaced = format.with({ invalidText: "replace" }).decode(bytes);
      assert.equal(replaced, new TextDecoder().decode(content));
      assert.deepEqual(format.with({ invalidText: "bytes" }).decode(bytes), content);
    }
    assert.equal(roundTrip(format, `\ufffd${tail}`), `\ufffd${tail}`);
  }
});

testEachFormat("input cut at any byte is refused, whatever lies beyond it", (format) => {
  const bytes = format.encode(SAMPLE);
  for (let cut = 0; cut < bytes.length; cut++) {
    const { offset } = refuses(() => format.read(bytes, 0, cut));
    assert.ok(offset! >= 0 && offset! <= cut, `offset ${offset} with ${cut} bytes`);
  }
});

testEachFormat("a scan resumes at any byte, after the value has moved", async (format, can) => {
  const property = fc.property(values(can), (value) => {
    const out = new ByteWriter();
    format.encoder().write(out, [value]);
    const bytes = out.bytes.subarray(0, out.length);
    const decoder = format.decoder();
    for (let arrived = 1; arrived <= bytes.length; arrived++) {
      const start = arrived % 5;
      const buffer = new Uint8Array(start + arrived + 9).fill(0xff);
      buffer.set(bytes.subarray(0, arrived), start);
      const end = decoder.scan(buffer, start, start + arrived);
      if (end >= 0) return assert.deepEqual(decoder.read(buffer, start, end), [value]);
    }
    assert.fail("the scan never ended");
  });
  await fc.assert(property, { ...SEEDED, numRuns: 60 });
});

testEachFormat("bytes after the value are refused", (format) => {
  const bytes = format.encode([1]);
  assert.equal(refuses(() => format.decode(Uint8Array.of(...bytes, 1))).offset, bytes.length);
});

testEachFormat("decoded bytes never alias the input, even a Buffer", (format) => {
  for (const length of [3, 5000]) {
    const value = new Uint8Array(length).fill(7);
    const input = Buffer.from(format.encode(value));
    const decoded = format.decode(input, t.bytes);
    input.fill(0);
    assert.deepEqual(decoded, value);
  }
});

testEachFormat("results of encode outlive later calls, and own their buffers", (format) => {
  const sizes = [1, 3000, 20_000, 2_000_000, 1, 2_000_000, 20_000];
  const texts = sizes.map((size, i) => String(i).repeat(size));
  const results = texts.map((text) => format.encode(text));
  assert.deepEqual(results.map((bytes) => format.decode(bytes)), texts);
  assert.equal(new Set(results.map((bytes) => bytes.buffer)).size, results.length);
  for (const bytes of results) assert.equal(bytes.buffer.byteLength, bytes.length);
});

testEachFormat("pooled results are never overwritten, and a transfer stops nothing", (format) => {
  const pooled = format.with({ pooled: true });
  const texts = Array.from({ length: 400 }, (_, i) => "x".repeat(i));
  const results = texts.map((text) => pooled.encode(text));
  assert.deepEqual(results.map((bytes) => format.decode(bytes)), texts);
  assert.ok(new Set(results.map((bytes) => bytes.buffer)).size < 20);
  (pooled.encode(1).buffer as ArrayBuffer).transfer();
  assert.equal(roundTrip(pooled, 2), 2);
});

testEachFormat(
  "write appends to dirty storage, and a failure leaves nothing",
  async (format, can) => {
    class Dirty extends ByteWriter {
      protected override grow(capacity: number) {
        this.moveTo(new Uint8Array(capacity + 3).fill(0xa5).subarray(3));
      }
    }
    const property = fc.property(values(can), (value) => {
      const out = new Dirty(new Uint8Array(0));
      out.writeBytes(Uint8Array.of(1, 2, 3));
      refuses(() => format.write(out, [value, () => {}]), /function/);
      assert.equal(out.length, 3);
      format.write(out, value);
      assert.deepEqual([...out.bytes.subarray(0, 3)], [1, 2, 3]);
      assert.deepEqual(format.read(out.bytes, 3, out.length), value);
    });
    await fc.assert(property, SEEDED);
  },
);

testEachFormat("what has no encoding is refused by name", (format) => {
  refuses(() => format.encode({ a: [1, () => {}] }), /a function.*a\[1\]/);
  refuses(() => format.encode(Symbol("s")), /symbol/);
  refuses(() => format.encode([Promise.resolve()]), /Promise/);
  refuses(() => format.encode(/x/), /RegExp/);
  refuses(() => format.encode(new Date(NaN)), /invalid Date/);
  refuses(() => format.encode([(async function* () {})()]), /async iterable/);
  refuses(() => format.decode("text" as never), /expected a Uint8Array/);
});

testEachFormat("a cycle is refused at once, and a shared object is no cycle", (format) => {
  let visits = 0;
  const node: Record<string, unknown> = {
    get visit() {
      return ++visits;
    },
  };
  node.children = [node, node, node, node];
  refuses(() => format.encode(node), /cycle/);
  assert.ok(visits < 100, `${visits} visits`);

  const shared = nested(20);
  let value: unknown = shared;
  for (let i = 0; i < 20; i++) value = [shared, value, shared];
  assert.deepEqual(roundTrip(format, value), value);
});

testEachFormat("a small graph that unfolds without end stops at maxBytes", (format) => {
  let value: unknown = "ha";
  for (let i = 0; i < 60; i++) value = [value, value];
  refuses(() => format.with({ maxBytes: 100_000 }).encode(value), /maxBytes/);
});

testEachFormat("nesting is allowed up to maxDepth and no further", (format) => {
  const roomy = format.with({ maxDepth: 600 });
  for (const [limited, depth] of [[format, 512], [format.with({ maxDepth: 3 }), 3]] as const) {
    assert.deepEqual(roundTrip(limited, nested(depth)), nested(depth));
    refuses(() => limited.encode(nested(depth + 1)), /maxDepth/);
    refuses(() => limited.decode(roomy.encode(nested(depth + 1))), /maxDepth/);
  }
  refuses(() => format.with({ maxDepth: Infinity }).encode(nested(100_000)));
});

testEachFormat("a value is allowed up to maxBytes and no further", (format) => {
  for (const value of [SAMPLE, "é".repeat(3000), new Array(500).fill(1.5)]) {
    const bytes = format.encode(value);
    const exact = format.with({ maxBytes: bytes.length });
    assert.deepEqual(roundTrip(exact, value), value);
    assert.equal(exact.decoder().scan(bytes, 0, bytes.length), bytes.length);
    const tight = format.with({ maxBytes: bytes.length - 1 });
    assert.ok(refuses(() => tight.encode(value), /maxBytes/).tooLarge);
    assert.ok(refuses(() => tight.decode(bytes), /maxBytes/).tooLarge);
    const scanner = format.with({ maxBytes: bytes.length >> 2 }).decoder();
    assert.ok(refuses(() => scanner.scan(bytes, 0, bytes.length - 1), /maxBytes/).tooLarge);
  }
  assert.equal(refuses(() => format.encode(Symbol())).tooLarge, false);
});
