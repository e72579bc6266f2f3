import { binc, ByteWriter, Raw, t } from "../../../../codec/mod.ts";
import { assert } from "../../../support/assert.ts";
import { byteByByte, concat, fromHex, refuses, roundTrip, through } from "../helpers.ts";

const symbolic = binc.with({ symbols: true });

Deno.test("binc symbols last for a stream, and otherwise for one value", async () => {
  const values = [{ key: 1 }, { key: 2 }];
  const chunks = await through(symbolic.encoderStream(), values);
  assert.deepEqual(chunks.map((chunk) => chunk.toHex()), ["75b401036b657990", "75b00191"]);
  assert.deepEqual(await through(binc.decoderStream(), byteByByte(concat(chunks))), values);
  for (const value of values) assert.deepEqual(roundTrip(symbolic, value), value);
  refuses(() => binc.decode(chunks[1]), /symbol 1 has not been defined/);
});

Deno.test("binc records the symbols of values and fields that it skips", () => {
  const out = new ByteWriter();
  const encoder = symbolic.encoder();
  encoder.write(out, { first: 1 });
  encoder.write(out, { extra: { second: 0 }, second: 2, first: 3 });
  const decoder = binc.decoder();
  const start = decoder.scan(out.bytes, 0, out.length);
  const end = decoder.scan(out.bytes, start, out.length);
  const shape = t.struct({ first: t.int, second: t.int });
  assert.deepEqual(decoder.read(out.bytes, start, end, shape), { first: 3, second: 2 });
});

Deno.test("a binc symbol keeps its meaning until the place where it is redefined", async () => {
  const chunks = ["b401 01 61", "67 b001 b401 01 62 b001", "b001"].map(fromHex);
  assert.deepEqual(await through(binc.decoderStream(), chunks), ["a", ["a", "b", "b"], "b"]);
});

Deno.test("binc goes on with strings when its symbols run out", () => {
  const keys = [...Array.from({ length: 65_540 }, (_, i) => `k${i}`), "界".repeat(128)].reverse();
  const object = Object.fromEntries(keys.map((key) => [key, 1]));
  assert.deepEqual(roundTrip(symbolic, [object, object]), [object, object]);
});

Deno.test("the symbols of a binc stream are bounded by maxBytes", async () => {
  const definitions = [1, 2, 3, 4].map((id) => fromHex(`b4 0${id} 08 ${"61".repeat(8)}`));
  const stream = binc.with({ maxBytes: 20 }).decoderStream();
  await assert.rejects(through(stream, definitions), /symbols that add up to more than 20/);
});

Deno.test("a raw binc value stands alone, without the symbols around it", () => {
  const bytes = symbolic.encode({ body: { body: 1 } });
  const { body } = binc.decode(bytes, t.struct({ body: t.raw }));
  assert.deepEqual(binc.decode(body!.bytes), { body: 1 });
  refuses(() => symbolic.encode({ other: new Raw(bytes) }), /would clash/);

  const repeated = symbolic.encode(new Array(100).fill({ ["k".repeat(100)]: 1 }));
  refuses(() => binc.with({ maxBytes: 1000 }).decode(repeated, t.array(t.raw)), /maxBytes/);
});

Deno.test("binc names the kinds that it does not support", () => {
  const kinds = { "18": /over 64 bits/, "30": /float/, "a4": /UTF-16/, "c0": /decimal/ };
  for (const [hex, message] of Object.entries(kinds)) {
    refuses(() => binc.decode(fromHex(hex)), message);
    refuses(() => binc.decoder().scan(fromHex(hex), 0, 1), message);
  }
  refuses(() => binc.encode(2n ** 64n), /out of range/);
});
