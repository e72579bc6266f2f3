import { ByteWriter } from "../../../../codec/bytes/byte_writer.ts";
import { binc, cbor, msgpack, simple } from "../../../../codec/mod.ts";
import { assert } from "../../../support/assert.ts";

const KEYS = Array.from({ length: 20 }, (_, length) => "abcdefghijklmnopqrst".slice(0, length))
  .concat("é", "größe", "渡し船");

for (const format of [msgpack, cbor, binc, simple]) {
  Deno.test(`${format.name} spells a key that comes again as it spells one of a Map`, () => {
    for (const key of KEYS) {
      const expected = format.encode(new Map([[key, 1]]));
      for (let i = 0; i < 3; i++) assert.deepEqual(format.encode({ [key]: 1 }), expected);
    }
  });

  Deno.test(`${format.name} takes no bytes of an earlier output along with a key`, () => {
    for (const key of KEYS) {
      format.write(new ByteWriter(new Uint8Array(256).fill(0xee)), { [key]: 1 });
      const out = new ByteWriter();
      format.write(out, { [key]: 1 });
      assert.ok(!out.bytes.includes(0xee), key);
    }
  });

  Deno.test(`${format.name} refuses a key that other settings have just replaced`, () => {
    format.with({ invalidText: "replace" }).encode({ "\ud800": 1 });
    assert.throws(() => format.encode({ "\ud800": 1 }), /lone surrogate/);
  });
}
