import { pack, unpack } from "../../packages/msgpackr.ts";
import { defineFormat, formatNamed, msgpack, registerFormat, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { refuses, roundTrip, through } from "./helpers.ts";

const library = defineFormat({ name: "library", encode: pack, decode: unpack });

Deno.test("a library plugged in as a format takes shapes and limits", () => {
  const shape = t.struct({
    n: t.field(t.uint8, { name: "N" }),
    s: t.field(t.string, { omitEmpty: true }),
  });
  assert.deepEqual(msgpack.decode(library.encode({ n: 1, s: "" }, shape)), { N: 1 });
  assert.deepEqual(roundTrip(library, { n: 1, s: "" }, shape), { n: 1, s: "" });
  refuses(() => library.decode(library.encode({ N: 256 }), shape), /overflows uint8, in n/);
  refuses(() => library.with({ maxBytes: 5 }).encode("too long"), /maxBytes/);
});

Deno.test("what a library returns never aliases the input", () => {
  const input = library.encode(Uint8Array.of(1, 2));
  const decoded = library.decode<Uint8Array>(input);
  input.fill(0);
  assert.deepEqual([...decoded], [1, 2]);
});

Deno.test("a library's failures are codec errors, and a scan says what to do", async () => {
  assert.ok(refuses(() => library.decode(Uint8Array.of(0x92)), /decode library/).cause);
  const textual = defineFormat({ name: "text", encode: String as never, decode: String });
  refuses(() => textual.encode(1), /must return a Uint8Array/);
  await assert.rejects(through(library.decoderStream(), [library.encode(1)]), /sends lengths/);
});

Deno.test("the registry finds a format by its name, and checks what it is given", () => {
  assert.equal(formatNamed("library"), undefined);
  registerFormat(library);
  assert.equal(formatNamed("library"), library);
  assert.equal(formatNamed("constructor"), undefined);
  assert.throws(() => registerFormat({ ...library, name: "a\nb" }), /name must be/);
  assert.throws(() => registerFormat({ name: "half", encode: pack } as never), /defineFormat/);
});
