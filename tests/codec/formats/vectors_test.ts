import { formatNamed, type FormatOptions, t, UnknownExtension } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { sharedJson, sharedTest } from "../../support/shared.ts";
import { byteByByte, fromHex, through } from "./helpers.ts";

interface Vector {
  format: string;
  name: string;
  options?: string;
  json: unknown;
  hex: string;
}

/** An instant as an object that `deepEqual` can look into. */
const shown = (time: Temporal.Instant) => ({ $time: String(time) });

// deno-lint-ignore no-explicit-any
function revive(json: any, onTime: (time: Temporal.Instant) => unknown): unknown {
  const inner = (item: unknown) => revive(item, onTime);
  if (typeof json !== "object" || json === null) return json;
  if (Array.isArray(json)) return json.map(inner);
  if ("$bigint" in json) return BigInt(json.$bigint);
  if ("$hex" in json) return fromHex(json.$hex);
  if ("$float" in json) return Number(json.$float);
  if ("$time" in json) return onTime(Temporal.Instant.from(json.$time));
  if ("$map" in json) return new Map(json.$map.map(inner));
  if ("$ext" in json) return new UnknownExtension(json.$ext[0], fromHex(json.$ext[1]));
  return Object.fromEntries(Object.entries(json).map(([key, item]) => [key, inner(item)]));
}

function showTimes(value: unknown): unknown {
  if (value instanceof Temporal.Instant) return shown(value);
  if (Array.isArray(value)) return value.map(showTimes);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, showTimes(item)]));
}

const vectorsOf = (format: string): Vector[] =>
  sharedJson("vectors/values.json").filter((vector: Vector) => vector.format === format);

for (const name of ["msgpack", "cbor", "binc", "simple"]) {
  const formatFor = ({ options = "" }: Vector, more?: FormatOptions) =>
    formatNamed(name)!.with({
      time: "instant",
      oldSpec: options.includes("WriteExt=false"),
      canonical: options.includes("Canonical"),
      symbols: options.includes("AsSymbols"),
      ...more,
    });

  sharedTest(`${name}: every value that ugorji/go wrote is read, in any pieces`, async () => {
    const vectors = vectorsOf(name);
    assert.ok(vectors.length > 100);
    for (const vector of vectors) {
      const format = formatFor(vector, { invalidText: "bytes" });
      const expected = revive(vector.json, shown);
      // The old format has a time in a string, so only a shape can tell.
      const isOldTime = vector.options === "WriteExt=false" && "$time" in Object(vector.json);
      const shape = isOldTime ? t.instant : t.any;
      const bytes = fromHex(vector.hex);
      assert.deepEqual(showTimes(format.decode(bytes, shape)), expected, vector.name);
      const streamed = await through(format.decoderStream(shape), byteByByte(bytes));
      assert.deepEqual(showTimes(streamed), [expected], vector.name);
    }
  });

  sharedTest(`${name}: those values are written as Go does, or in no more bytes`, () => {
    let same = 0;
    const vectors = vectorsOf(name);
    for (const vector of vectors) {
      const bytes = formatFor(vector).encode(revive(vector.json, (time) => time));
      if (bytes.toHex() === vector.hex) same++;
      else if (!/float32/.test(vector.name)) {
        assert.ok(bytes.length <= vector.hex.length / 2, `${vector.name}: ${bytes.toHex()}`);
      }
      // ugorji/go sorts CBOR's keys by value, where RFC 8949, 4.2.1, sorts their encodings.
      const isExact = /Canonical|AsSymbols|WriteExt=false/.test(vector.options ?? "");
      if (isExact && name !== "cbor" && name !== "msgpack") {
        assert.equal(bytes.toHex(), vector.hex, vector.name);
      }
    }
    assert.ok(same > vectors.length * 0.8, `${same} of ${vectors.length} are the same`);
  });
}
