import * as fc from "../../../packages/fast_check.ts";
import { Packr } from "../../../packages/msgpackr.ts";
import { CborTag, msgpack, t, UnknownExtension } from "../../../../codec/mod.ts";
import { assert } from "../../../support/assert.ts";
import { sharedJson, sharedTest } from "../../../support/shared.ts";
import { SEEDED } from "../capabilities.ts";
import { fromHex, refuses, roundTrip } from "../helpers.ts";
import { portableValues } from "../portable_values.ts";

// deno-lint-ignore no-explicit-any
function valueOf(entry: any) {
  if ("number" in entry) return entry.number;
  if ("bignum" in entry) return BigInt(entry.bignum);
  if ("binary" in entry) return fromHex(entry.binary);
  if ("ext" in entry) return new UnknownExtension(entry.ext[0], fromHex(entry.ext[1]));
  if ("timestamp" in entry) {
    const [seconds, nanoseconds] = entry.timestamp.map(BigInt);
    return new Temporal.Instant(seconds * 1_000_000_000n + nanoseconds);
  }
  return entry.bool ?? entry.string ?? entry.array ?? entry.map ?? entry.nil;
}

sharedTest("msgpack passes msgpack-test-suite in full", () => {
  const format = msgpack.with({ time: "instant" });
  const suite: Record<string, { msgpack: string[] }[]> = sharedJson(
    "suites/msgpack-test-suite.json",
  );
  const entries = Object.values(suite).flat();
  assert.ok(entries.length > 80);
  for (const entry of entries) {
    const value = valueOf(entry);
    const encodings = entry.msgpack.map((hex) => fromHex(hex).toHex());
    assert.ok(encodings.includes(format.encode(value).toHex()), encodings[0]);
    for (const hex of encodings) {
      const decoded = format.decode(fromHex(hex));
      if (value instanceof Temporal.Instant) assert.equal(String(decoded), String(value));
      else assert.deepEqual(decoded, value, hex);
      if (value instanceof UnknownExtension) assert.equal(format.encode(decoded).toHex(), hex);
      assert.equal(format.decoder().scan(fromHex(hex), 0, hex.length / 2), hex.length / 2);
    }
  }
});

Deno.test("msgpack and msgpackr read each other's bytes", async () => {
  const peer = new Packr({ useRecords: false, mapsAsObjects: true });
  const property = fc.property(portableValues, (value) => {
    assert.deepEqual(peer.unpack(msgpack.encode(value)), value);
    assert.deepEqual(msgpack.decode(peer.pack(value)), value);
  });
  await fc.assert(property, SEEDED);
});

Deno.test("msgpack keeps 64-bit integers exact, and refuses what lies beyond", () => {
  const bytes = fromHex("cf 00 20 00 00 00 00 00 01");
  assert.equal(msgpack.decode(bytes), 2n ** 53n + 1n);
  assert.deepEqual(msgpack.encode(2n ** 53n + 1n), bytes);
  for (const n of [-(2n ** 63n), 2n ** 63n, 2n ** 64n - 1n]) assert.equal(roundTrip(msgpack, n), n);
  refuses(() => msgpack.encode(2n ** 64n), /18446744073709551616 is out of range/);
  refuses(() => msgpack.encode(-(2n ** 63n) - 1n), /out of range/);
});

Deno.test("old-spec msgpack has only raw strings", () => {
  const old = msgpack.with({ oldSpec: true });
  const time = new Date("2024-02-29T12:34:56.789Z");
  assert.equal(old.encode(Uint8Array.of(0, 1, 255)).toHex(), "a30001ff");
  assert.equal(old.encode("a".repeat(32)).toHex().slice(0, 6), "da0020");
  assert.equal(old.encode(time).toHex(), "a8bc1cbd0065e079f0");
  assert.deepEqual(old.decode(fromHex("92 a161 a1ff")), ["a", Uint8Array.of(255)]);

  const shape = t.struct({ ["n".repeat(40)]: t.bytes, at: t.time });
  const value = { ["n".repeat(40)]: Uint8Array.of(0x61), at: time };
  assert.deepEqual(msgpack.decode(old.encode(value, shape), shape), value);
  assert.deepEqual(old.encode(value, shape), old.encode(value));
});

Deno.test("msgpack writes undefined as nil, and leaves such properties out", () => {
  assert.deepEqual(roundTrip(msgpack, [undefined, { a: undefined }]), [null, {}]);
});

Deno.test("msgpack refuses what its specification does not have", () => {
  refuses(() => msgpack.decode(fromHex("91 c1")), /0xc1, at byte 1/);
  refuses(() => msgpack.decode(fromHex("d5 ff 0000")), /timestamp of 2 bytes/);
  refuses(() => msgpack.decode(fromHex("d7 ff ee6b2800 00000000")), /1000000000 nanoseconds/);
  refuses(() => msgpack.decode(fromHex("c7 0c ff 00000000 7fffffffffffffff")), /cannot hold/);
  refuses(() => msgpack.encode(new UnknownExtension(128, new Uint8Array(0))), /-128 to 127/);
  refuses(() => msgpack.encode(new CborTag(1, 1)), /CborTag has no encoding/);
});
