import * as fc from "../../packages/fast_check.ts";
import { type Infer, type Shape, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { SEEDED, testEachFormat } from "./capabilities.ts";
import { refuses, roundTrip } from "./helpers.ts";
import { shapedValues } from "./shaped_values.ts";

testEachFormat("values of generated shapes come back the same", async (format) => {
  const property = fc.property(shapedValues, ({ shape, value }) => {
    assert.deepEqual(roundTrip(format, value, shape), value);
    const canonical = format.with({ canonical: true, symbols: true });
    assert.deepEqual(roundTrip(canonical, value, shape), value);
  });
  await fc.assert(property, SEEDED);
});

testEachFormat("validate makes of a shapeless decode what a shaped one gives", async (format) => {
  const property = fc.property(shapedValues, ({ shape, value }) => {
    const plain = format.decode(format.encode(value, shape));
    assert.deepEqual(shape["~standard"].validate(plain), { value });
  });
  await fc.assert(property, SEEDED);
}, "structLayouts");

testEachFormat("fields are renamed, omitted and embedded", (format) => {
  const Base = t.struct({ id: t.field(t.uint, { name: "ID" }) });
  const User = t.struct({
    ...t.embed(Base),
    Name: t.string,
    Secret: t.field(t.string, { omit: true }),
  });
  const user: Infer<typeof User> = { id: 7, Name: "n", Secret: "s" };
  assert.deepEqual(format.decode(format.encode(user, User)), { ID: 7, Name: "n" });
  assert.deepEqual(format.decode(format.encode({ Secret: "s", ID: 7 }), User), {
    id: 7,
    Name: "",
    Secret: "",
  });
});

testEachFormat("nil and absent fields decode to zero, in any order of fields", (format) => {
  const shape = t.struct({
    A: t.int,
    B: t.string,
    C: t.bytes,
    D: t.time,
    E: t.array(t.int),
    F: t.map(t.int, t.int),
    G: t.struct({ H: t.bool }),
    I: t.optional(t.int),
    Z: t.float64,
  });
  const zero = {
    A: 0,
    B: "",
    C: new Uint8Array(0),
    D: new Date("0001-01-01T00:00:00Z"),
    E: [],
    F: new Map(),
    G: { H: false },
    Z: 0,
  };
  const nils = Object.fromEntries([..."ABCDEFGIZ"].map((key) => [key, null]));
  for (const value of [null, nils, { A: 0 }]) {
    assert.deepEqual(format.decode(format.encode(value), shape), zero);
  }
  const shuffled = format.encode({ B: "b", Z: 1.5, A: 1 });
  assert.deepEqual(format.decode(shuffled, shape), { ...zero, A: 1, B: "b", Z: 1.5 });
});

testEachFormat("numbers change kind only when nothing is lost", (format) => {
  assert.equal(format.decode(format.encode(7, t.float64), t.uint8), 7);
  assert.equal(format.decode(format.encode(7, t.uint8), t.float32), 7);
  assert.equal(format.decode(format.encode(2n ** 60n), t.float64), 2 ** 60);
  assert.equal(roundTrip(format, 7n, t.int8), 7);
  assert.equal(roundTrip(format, -0, t.int), 0);
  refuses(() => format.decode(format.encode(7.5), t.int), /7\.5/);
  refuses(() => format.encode(7.5, t.int), /7\.5/);
  refuses(() => format.decode(format.encode(2n ** 60n + 1n), t.float64), /no exact/);
  refuses(() => format.decode(format.encode("7"), t.int), /expected int/);
  refuses(() => format.encode(1e39, t.float32), /overflows float32/);
});

testEachFormat("each integer shape takes its whole range, and names an overflow", (format) => {
  const ranges: [Shape, bigint, bigint][] = [
    [t.int8, -128n, 127n],
    [t.int16, -32_768n, 32_767n],
    [t.int32, -(2n ** 31n), 2n ** 31n - 1n],
    [t.int, 1n - 2n ** 53n, 2n ** 53n - 1n],
    [t.int64, -(2n ** 63n), 2n ** 63n - 1n],
    [t.uint8, 0n, 255n],
    [t.uint16, 0n, 65_535n],
    [t.uint32, 0n, 2n ** 32n - 1n],
    [t.uint, 0n, 2n ** 53n - 1n],
    [t.uint64, 0n, 2n ** 64n - 1n],
  ];
  const narrow = (n: bigint) => Number.isSafeInteger(Number(n)) ? Number(n) : n;
  for (const [integer, min, max] of ranges) {
    const shape = t.struct({ Rows: t.array(t.struct({ N: integer })) });
    const holding = (n: bigint) => ({ Rows: [{ N: 0 }, { N: narrow(n) }] });
    for (const n of [min, max]) assert.deepEqual(roundTrip(format, holding(n), shape), holding(n));
    for (const n of [min - 1n, max + 1n]) {
      const message = /overflows u?int\d*, in Rows\[1\]\.N/;
      refuses(() => format.encode(holding(n), shape), message);
      if (n < -(2n ** 63n) || n >= 2n ** 64n) continue;
      refuses(() => format.decode(format.encode(holding(n)), shape), message);
    }
  }
});

testEachFormat("unknown fields are skipped, or refused on request", (format) => {
  const value = { X: [{ Deep: "x" }], A: 1 };
  const strict = t.struct({ A: t.int }, { unknownFields: "error" });
  assert.deepEqual(format.decode(format.encode(value), t.struct({ A: t.int })), { A: 1 });
  refuses(() => format.decode(format.encode(value), strict), /unknown field "X"/);
  refuses(() => format.encode(value, strict), /unknown field "X"/);
});

testEachFormat("a value of the wrong kind is refused with its path", (format) => {
  const shape = t.struct({ M: t.map(t.string, t.array(t.struct({ S: t.string }))) });
  for (const wrong of [5, "text", true, new Date(0)]) {
    refuses(() => format.encode({ M: { k: [wrong] } }, shape), /expected struct.*M\.k\[0\]/);
  }
  refuses(() => format.encode({ M: { k: [{ S: 1 }] } }, shape), /M\.k\[0\]\.S/);
  refuses(() => format.decode(format.encode({ M: { k: [{ S: 1 }] } }), shape), /M\.k\[0\]\.S/);
});

testEachFormat("a recursive shape codes trees, and refuses cycles and excess depth", (format) => {
  type Tree = { V: number; Kids: Tree[]; Next?: Tree };
  const Tree = t.recursive<Tree>((self) =>
    t.struct({ V: t.int, Kids: t.array(self), Next: t.optional(self) })
  );
  const tree: Tree = { V: 1, Kids: [{ V: 2, Kids: [], Next: { V: 3, Kids: [] } }] };
  assert.deepEqual(roundTrip(format, tree, Tree), tree);
  refuses(() => format.with({ maxDepth: 3 }).decode(format.encode(tree, Tree), Tree), /maxDepth/);
  tree.Kids.push(tree, tree);
  refuses(() => format.encode(tree, Tree), /cycle/);
});

testEachFormat("field names stay text", (format) => {
  const names = [
    `"]; globalThis.injected = true; //`,
    "`${globalThis.injected = true}`",
    "*/ \\ \n \u2028 '",
    "__proto__",
    "constructor",
    "toString",
    "0",
  ];
  for (const field of [t.int, t.optional(t.int)]) {
    const shape = t.struct(Object.fromEntries(names.map((name) => [name, field])));
    const value = Object.fromEntries(names.map((name, i) => [name, i + 1]));
    assert.deepEqual(roundTrip(format, value, shape), value);
    const zero = field === t.int ? Object.fromEntries(names.map((name) => [name, 0])) : {};
    assert.deepEqual(roundTrip(format, {}, shape), zero);
  }
  assert.equal("injected" in globalThis, false);
});

testEachFormat("omit-empty and struct-as-array change what is on the wire", (format) => {
  const omitted = { omitEmpty: true };
  const fields = { A: t.field(t.int, omitted), B: t.field(t.array(t.int), omitted), C: t.string };
  const [asMap, asArray] = [t.struct(fields), t.struct(fields, { asArray: true })];
  const value = { A: 0, B: [], C: "" };
  assert.deepEqual(format.decode(format.encode(value, asMap)), { C: "" });
  assert.deepEqual(format.decode(format.encode(value, asArray)), [0, [], ""]);
  assert.deepEqual(format.decode(format.encode([1, [2]]), asMap), { A: 1, B: [2], C: "" });
  assert.deepEqual(format.decode(format.encode({ C: "c" }), asArray), { ...value, C: "c" });
  refuses(() => format.decode(format.encode([1, [], "", 4]), asArray), /4 items.*3 fields/);
}, "structLayouts");

Deno.test("shapes work where code may not be made from strings", async () => {
  const source = `
    import { formatNamed, formatNames, t } from "${import.meta.resolve("../../../codec/mod.ts")}";
    const shape = t.struct({ A: t.array(t.struct({ B: t.int })) });
    for (const format of formatNames().map(formatNamed)) {
      console.log(format.decode(format.encode({ A: [{ B: 7 }] }, shape), shape).A[0].B);
    }
    try { new Function(""); } catch (error) { console.log(error.name); }`;
  const { stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", "--v8-flags=--disallow-code-generation-from-strings", source],
    env: { NO_COLOR: "1" },
    stderr: "inherit",
  }).output();
  assert.match(new TextDecoder().decode(stdout), /^(7\n){6,}EvalError\n$/);
});
