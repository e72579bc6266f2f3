import * as fc from "../../packages/fast_check.ts";
import { type Shape, t } from "../../../codec/mod.ts";
import { bytes, text, time } from "./capabilities.ts";

interface Typed {
  shape: Shape;
  values: fc.Arbitrary<unknown>;
}

const narrow = (n: bigint) => Number.isSafeInteger(Number(n)) ? Number(n) : n;

const scalars = fc.constantFrom<Typed>(
  { shape: t.int8, values: fc.integer({ min: -128, max: 127 }) },
  { shape: t.uint16, values: fc.nat(65_535) },
  { shape: t.int, values: fc.maxSafeInteger() },
  { shape: t.int64, values: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(narrow) },
  { shape: t.uint64, values: fc.bigInt(0n, 2n ** 64n - 1n).map(narrow) },
  { shape: t.float32, values: fc.integer({ min: -4000, max: 4000 }).map((n) => n / 8) },
  { shape: t.float64, values: fc.double({ noNaN: true, noDefaultInfinity: true }) },
  { shape: t.bool, values: fc.boolean() },
  { shape: t.string, values: text },
  { shape: t.bytes, values: bytes },
  { shape: t.time, values: time },
);

function mapOf({ shape, values }: Typed, hasTextKeys: boolean): Typed {
  const keys: fc.Arbitrary<unknown> = hasTextKeys ? text : fc.integer();
  const pairs = fc.array(fc.tuple(keys, values), { maxLength: 3 });
  return hasTextKeys
    ? { shape: t.map(t.string, shape), values: pairs.map(Object.fromEntries) }
    : { shape: t.map(t.int, shape), values: pairs.map((list) => new Map(list)) };
}

function structOf(fields: [Typed, boolean, boolean, boolean][], asArray: boolean): Typed {
  const definition = fields.map(([{ shape }, isOptional, isRenamed, omitEmpty], i) => [
    `F${i}`,
    t.field(isOptional ? t.optional(shape) : shape, {
      name: isRenamed ? `Ré${"n".repeat(i * 9)}` : undefined,
      omitEmpty,
    }),
  ]);
  const model = Object.fromEntries(fields.map(([{ values }], i) => [`F${i}`, values]));
  const requiredKeys = Object.keys(model).filter((_, i) => !fields[i][1]);
  return {
    shape: t.struct(Object.fromEntries(definition), { asArray }),
    values: fc.record(model, { requiredKeys, noNullPrototype: true }),
  };
}

const { typed } = fc.letrec<{ typed: Typed }>((tie) => ({
  typed: fc.oneof(
    { maxDepth: 3 },
    scalars,
    tie("typed").map(({ shape, values }) => ({
      shape: t.array(shape),
      values: fc.array(values, { maxLength: 3 }),
    })),
    fc.tuple(tie("typed"), fc.boolean()).map((parts) => mapOf(...parts)),
    {
      weight: 3,
      arbitrary: fc.tuple(
        fc.array(fc.tuple(tie("typed"), fc.boolean(), fc.boolean(), fc.boolean()), {
          maxLength: 5,
        }),
        fc.boolean(),
      ).map((parts) => structOf(...parts)),
    },
  ),
}));

/** A generated shape, with a value that it describes. */
export const shapedValues = typed.chain(({ shape, values }) =>
  values.map((value) => ({ shape, value }))
);
