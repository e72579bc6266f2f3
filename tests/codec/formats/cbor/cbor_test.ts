import { Encoder } from "../../../packages/cbor_x.ts";
import * as fc from "../../../packages/fast_check.ts";
import { cbor, CborSimple, CborTag, t } from "../../../../codec/mod.ts";
import { assert } from "../../../support/assert.ts";
import { sharedJson, sharedTest } from "../../../support/shared.ts";
import { SEEDED } from "../capabilities.ts";
import { fromHex, refuses, roundTrip } from "../helpers.ts";
import { portableValues } from "../portable_values.ts";
import { parseDiagnostic } from "./diagnostic.ts";

function checkGood(hex: string, expected: unknown, reencodes: boolean) {
  const bytes = fromHex(hex);
  const decoded = cbor.decode(bytes);
  assert.deepEqual(decoded, expected, hex);
  assert.equal(cbor.decoder().scan(bytes, 0, bytes.length), bytes.length, hex);
  assert.deepEqual(roundTrip(cbor, decoded), expected, hex);
  // A number does not remember a NaN's payload, and a Date does not remember that it was text.
  if (!reencodes || (Number.isNaN(decoded) && hex !== "f97e00") || hex.startsWith("c0")) return;
  // A whole number is a float only if a shape says so.
  const isFloat = /^f[9ab]/.test(hex);
  const again = isFloat
    ? cbor.with({ canonical: true }).encode(decoded, t.float64)
    : cbor.encode(decoded);
  assert.equal(again.toHex(), hex);
}

sharedTest("cbor passes the working group's test vectors", () => {
  const vectors = sharedJson("suites/cbor-wg.json");
  assert.ok(vectors.length > 1300);
  for (const { hex, must_reject, diagnostic, roundtrip } of vectors) {
    if (must_reject) assert.equal(typeof refuses(() => cbor.decode(fromHex(hex))).offset, "number");
    else checkGood(hex, parseDiagnostic(diagnostic), roundtrip);
  }
});

sharedTest("cbor passes the examples of RFC 7049, less the one that RFC 8949 withdrew", () => {
  const vectors = sharedJson("suites/appendix_a.json");
  assert.ok(vectors.length > 80);
  for (const { hex, decoded, diagnostic, roundtrip } of vectors) {
    // RFC 8949, 3.3: a simple value below 32 in two bytes is not well-formed.
    if (hex === "f818") refuses(() => cbor.decode(fromHex(hex)), /simple value 24/);
    else if (diagnostic !== undefined) checkGood(hex, parseDiagnostic(diagnostic), roundtrip);
    else {
      // JSON.parse has rounded the file's large integers; the other suite has them exact.
      const value = cbor.decode(fromHex(hex));
      if (typeof value === "bigint") assert.equal(Number(value), decoded);
      checkGood(hex, typeof value === "bigint" ? value : decoded, roundtrip);
    }
  }
});

Deno.test("cbor and cbor-x read each other's bytes", async () => {
  const peer = new Encoder({ useRecords: false, mapsAsObjects: true, tagUint8Array: false });
  const property = fc.property(portableValues, (value) => {
    assert.deepEqual(peer.decode(cbor.encode(value)), value);
    assert.deepEqual(cbor.decode(peer.encode(value)), value);
  });
  await fc.assert(property, SEEDED);
});

Deno.test("canonical cbor sorts keys as RFC 8949, 4.2.1, shows", () => {
  const keys = [10, 100, -1, "z", "aa", [100], [-1], false];
  const bytes = cbor.with({ canonical: true }).encode(
    new Map(keys.toReversed().map((k) => [k, 0])),
  );
  assert.deepEqual([...cbor.decode<Map<unknown, 0>>(bytes).keys()], keys);
});

Deno.test("an unknown tag goes out as it came in, until its content is changed", () => {
  const hex = "d90063 9f f93c00 1800 d8 07 7f6161ff ff";
  const tagged = cbor.decode<CborTag>(fromHex(hex));
  assert.deepEqual(tagged, new CborTag(99, [1, 0, new CborTag(7, "a")]));
  assert.deepEqual(cbor.encode(tagged), fromHex(hex));
  assert.deepEqual(cbor.with({ canonical: true }).encode(tagged), fromHex("d863 83 01 00 c76161"));
  (tagged.value as unknown[]).pop();
  assert.deepEqual(cbor.encode(tagged), fromHex("d863 82 01 00"));
});

Deno.test("cbor checks tags and simple values", () => {
  const largest = new CborTag(2n ** 64n - 1n, new CborSimple(255));
  assert.deepEqual(roundTrip(cbor, largest), largest);
  refuses(() => cbor.encode(new CborTag(2n ** 64n, 0)), /a tag is from/);
  refuses(() => cbor.encode(new CborTag(-1, 0)), /a tag is from/);
  for (const n of [20, 31, 256, 1.5]) refuses(() => cbor.encode(new CborSimple(n)), /simple value/);
  refuses(() => cbor.decode(fromHex("c2 01")), /tag 2 needs bytes/);
  refuses(() => cbor.decode(fromHex("c1 f97e00")), /finite number/);
  refuses(() => cbor.decode(fromHex("c0 6178")), /RFC 3339/);
  for (const tag of ["c1", "c6", "d9d9f7"]) {
    assert.equal(refuses(() => cbor.decode(fromHex(`${tag.repeat(100_000)}00`))).cause, undefined);
  }
});

Deno.test("cbor has undefined, and integers of any size", () => {
  const value = { a: undefined, b: [undefined], c: -(7n ** 500n), d: 2n ** 64n };
  assert.deepEqual(roundTrip(cbor, value), value);
});

Deno.test("shapes read indefinite lengths, and look past the self-described tag", () => {
  const shape = t.struct({ A: t.array(t.int), B: t.bytes });
  const value = { A: [1, 2], B: Uint8Array.of(7, 8) };
  const hex = "bf 7f6141ff 9f0102ff 6158 bf00f6ff 6142 5f41074108ff ff";
  assert.deepEqual(cbor.decode(fromHex(hex), shape), value);
  assert.deepEqual(cbor.decode(fromHex(`d9d9f7${cbor.encode(value).toHex()}`), shape), value);
});

Deno.test("a cbor extension may give any value", () => {
  const urls = cbor.with({
    extensions: [{ type: URL, tag: 32, encode: String, decode: (text) => new URL(text) }],
  });
  const url = new URL("http://localhost/");
  assert.deepEqual(cbor.decode(urls.encode(url)), new CborTag(32, url.href));
  assert.deepEqual(roundTrip(urls, url), url);
});
