import * as fc from "../../packages/fast_check.ts";
import { z } from "../../packages/zod.ts";
import { type Infer, json, msgpack, type Shape, t } from "../../../codec/mod.ts";
import { describeShape, shapeFromDescription } from "../../../codec/shape/description.ts";
import { assert } from "../../support/assert.ts";
import { SEEDED } from "../formats/capabilities.ts";
import { shapedValues } from "../formats/shaped_values.ts";

type Tree = { value: number; kids: Tree[] };
const Tree = t.recursive<Tree>((self) => t.struct({ value: t.uint8, kids: t.array(self) }));
const validate = (shape: Shape, value: unknown) => shape["~standard"].validate(value);

Deno.test("a shape's type is inferred, and wrong values do not compile", () => {
  const User = t.struct({
    ...t.embed(t.struct({ id: t.uint64 })),
    name: t.field(t.string, { name: "Name" }),
    age: t.optional(t.uint8),
    scores: t.map(t.string, t.float64),
    byId: t.map(t.int, t.array(t.bool)),
  });
  const user: Infer<typeof User> = { id: 1, name: "n", scores: { a: 1 }, byId: new Map() };
  const decoded = msgpack.decode(msgpack.encode(user, User), User);
  const age: number | undefined = decoded.age;
  assert.deepEqual([decoded, age], [user, undefined]);
  // @ts-expect-error: a name is a string
  user.name = 1;
  // @ts-expect-error: keys that are numbers need a Map
  user.byId = {};
  // @ts-expect-error: only optional fields may be missing
  const _missing: Infer<typeof User> = { id: 1 };
});

Deno.test("validate takes a shape's own values unchanged", async () => {
  const property = fc.property(shapedValues, ({ shape, value }) => {
    assert.deepEqual(validate(shape, value), { value });
  });
  await fc.assert(property, SEEDED);
});

Deno.test("validate gives the path of what is wrong, and survives a cycle", () => {
  assert.deepEqual(validate(Tree, { kids: [{}, { value: 256 }] }), {
    issues: [{ message: "256 overflows uint8", path: ["kids", 1, "value"] }],
  });
  const cycle: Tree = { value: 0, kids: [] };
  cycle.kids.push(cycle, cycle);
  assert.match(JSON.stringify(validate(Tree, cycle)), /nesting deeper/);
  assert.match(JSON.stringify(validate(t.map(t.int, t.int), { "1": 1, "01": 2 })), /occurs twice/);
});

Deno.test("a wrong definition is refused when the shape is made", () => {
  assert.throws(() => t.struct({ a: z.string() as never }), /field a must be a shape/);
  assert.throws(() => t.array(undefined as never), /must be a shape/);
  assert.throws(() => t.struct({ a: t.int, b: t.field(t.int, { name: "a" }) }), /Two fields/);
  assert.throws(() => t.recursive((self) => self), /must reach itself through/);
  assert.throws(() => t.recursive((self) => t.optional(self)), /must reach itself through/);
  assert.throws(() => t.recursive((self) => t.struct({ self })), /must reach itself through/);
});

Deno.test("a shape's JSON Schema accepts its JSON, and refuses what is out of range", () => {
  const schemaOf = (shape: Shape) => z.fromJSONSchema(shape["~standard"].jsonSchema.input());
  const Row = t.struct({
    at: t.field(t.time, { name: "At" }),
    data: t.bytes,
    note: t.optional(t.string),
    pair: t.struct({ a: t.bool, b: t.float32 }, { asArray: true }),
    tree: Tree,
  }, { unknownFields: "error" });
  const tree = { value: 1, kids: [{ value: 2, kids: [] }] };
  const row = JSON.parse(new TextDecoder().decode(json.encode({ at: new Date(0), tree }, Row)));
  assert.equal(schemaOf(Row).safeParse(row).error, undefined);
  assert.equal(schemaOf(Row).safeParse({ ...row, extra: 1 }).success, false);
  row.tree.kids[0].value = 256;
  assert.equal(schemaOf(Row).safeParse(row).success, false);
  assert.ok("definitions" in Tree["~standard"].jsonSchema.output({ target: "draft-07" }));
  assert.throws(() => Tree["~standard"].jsonSchema.input({ target: "draft-04" }), /draft-04/);
});

Deno.test("a shape that has travelled as JSON codes the same bytes", async () => {
  const carry = (shape: Shape) =>
    shapeFromDescription(JSON.parse(JSON.stringify(describeShape(shape))));
  const Forest = t.recursive<unknown>((self) => t.struct({ tree: Tree, more: t.array(self) }));
  const forest = {
    tree: { value: 1, kids: [] },
    more: [{ tree: { value: 2, kids: [] }, more: [] }],
  };
  const cases = [...await fc.sample(shapedValues, SEEDED), { shape: Forest, value: forest }];
  for (const { shape, value } of cases) {
    const bytes = msgpack.encode(value, shape);
    assert.deepEqual(msgpack.encode(value, carry(shape)), bytes);
    assert.deepEqual(msgpack.decode(bytes, carry(shape)), value);
    assert.deepEqual(validate(carry(shape), value), { value });
  }
  assert.throws(() => shapeFromDescription({ kind: "self", level: 0 }), /not the description/);
});
