import * as fc from "../../packages/fast_check.ts";
import { readKey } from "../../../codec/bytes/key_cache.ts";
import { compareUtf8, readUtf8, writeUtf8 } from "../../../codec/bytes/utf8.ts";
import { assert } from "../../support/assert.ts";
import { SEEDED, text } from "../formats/capabilities.ts";

const encode = (text: string) => new TextEncoder().encode(text);

Deno.test("text is written as TextEncoder writes it, and ordered by those bytes", async () => {
  const property = fc.property(text, text, (a, b) => {
    const bytes = new Uint8Array(2 + 3 * a.length);
    assert.deepEqual(bytes.subarray(2, writeUtf8(bytes, 2, a)), encode(a));
    const [x, y] = [encode(a).toHex(), encode(b).toHex()];
    assert.equal(Math.sign(compareUtf8(a, b)), x < y ? -1 : x > y ? 1 : 0);
  });
  await fc.assert(property, SEEDED);
});

Deno.test("bytes are read as a strict TextDecoder reads them, also in a busy program", async () => {
  const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const expected = (bytes: Uint8Array) => {
    try {
      return strict.decode(bytes);
    } catch {
      return undefined;
    }
  };
  const marked = text.map((rest) => `\ufeff${rest}`);
  const inputs = fc.oneof(text.map(encode), marked.map(encode), fc.uint8Array({ maxLength: 4 }));
  const property = fc.property(inputs, (bytes) => {
    const padded = Uint8Array.of(0, 0xff, ...bytes, 0x80).subarray(1);
    for (const read of [readUtf8, readKey, readKey]) {
      assert.equal(read(padded, 1, 1 + bytes.length), expected(bytes));
    }
  });
  await fc.assert(property, SEEDED);
  const sample = encode("é");
  for (let i = 0; i < 50_000; i++) readUtf8(sample, 0, 2);
  await fc.assert(property, SEEDED);
});

Deno.test("keys that share a slot of the cache are told apart", () => {
  for (const key of ["a1m1z", "a2m1z", "a1m2z", "a1m1z"]) {
    assert.equal(readKey(encode(key), 0, 5), key);
  }
});
