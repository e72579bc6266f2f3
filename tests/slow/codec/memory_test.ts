import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { bytes, records, text } from "../../../bench/codec/payloads.ts";
import { meter } from "../../../codec/budget.ts";
import { formatNamed, formatNames, msgpack, t } from "../../../codec/mod.ts";
import { refuses } from "../../codec/formats/helpers.ts";
import { assert } from "../../support/assert.ts";

const MEBIBYTE = 1024 * 1024;
const MEASURE = fileURLToPath(new URL("./measure_memory.ts", import.meta.url));

const ORDINARY = {
  records: records(5000),
  text: text(10_000),
  bytes: bytes(MEBIBYTE),
  floats: { value: Array.from({ length: 1e5 }, (_, i) => i / 7), shape: t.array(t.float64) },
  integers: { value: Array.from({ length: 1e5 }, (_, i) => i), shape: t.array(t.int) },
  "names by id": {
    value: Object.fromEntries(Array.from({ length: 5e4 }, (_, i) => [1e6 + 37 * i, `name ${i}`])),
    shape: t.map(t.string, t.string),
  },
};

for (const name of formatNames()) {
  Deno.test(`${name}: the costliest values take memory in proportion to their charge`, async () => {
    const { success, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "--v8-flags=--expose-gc", MEASURE, name],
    }).output();
    assert.ok(success, new TextDecoder().decode(stderr));
  });

  Deno.test(`${name}: ordinary data fits in eight times its size`, () => {
    const format = formatNamed(name)!;
    for (const { value, shape } of Object.values(ORDINARY)) {
      for (const each of [undefined, shape]) {
        const encoded = format.encode(value, each);
        const limited = format.with({ maxDecodedBytes: 8 * encoded.length });
        assert.ok(isDeepStrictEqual(limited.decode(encoded, each), format.decode(encoded, each)));
      }
    }
  });
}

Deno.test("24 MiB of empty maps are refused before any is kept", () => {
  const count = 24 * MEBIBYTE;
  const encoded = new Uint8Array(5 + count).fill(0x80);
  encoded[0] = 0xdd;
  new DataView(encoded.buffer).setUint32(1, count);
  const { spent } = meter;
  const error = refuses(() => msgpack.with({ maxDecodedBytes: 512 * MEBIBYTE }).decode(encoded));
  assert.ok(error.tooLarge);
  assert.equal(error.offset, 5);
  assert.ok(meter.spent - spent < 9 * count);
});
