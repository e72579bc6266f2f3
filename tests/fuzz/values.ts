// Valid values and shapes, for the encoders to make seeds from.
import { type Shape, t } from "../../codec/mod.ts";
import type { Random } from "./random.ts";

const KEYS = ["A", "B", "Name", "id", "k", "0", "7", "", "é", "__proto__", "constructor", "toJSON"];
const TEXTS = [...KEYS, "ahoy", "日本語", "😀", 'q"\\\n\0', "x".repeat(40), "ü".repeat(150)];
const FLOATS = [0.5, -1.25, 0.1, 1e-300, 65504.5, 3.4e38, 1e300];

export const someText = (random: Random): string => random.pick(TEXTS);

function someInteger(random: Random, bits: number, isSigned: boolean): number | bigint {
  const width = 1 + random.below(bits);
  const raw = random.oneIn(3) ? -1n : BigInt(random.next()) << 32n | BigInt(random.next());
  const integer = isSigned ? BigInt.asIntN(width, raw) : BigInt.asUintN(width, raw);
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

const someTime = (random: Random) =>
  new Date((random.next() - 2 ** 30) * random.pick([1, 1000, 30_001]));

/** A shape, its description for reports, and a maker of its values. */
export interface Typed {
  readonly name: string;
  readonly shape: Shape;
  make(random: Random): unknown;
}

const integers = ([8, 16, 32, 64] as const).flatMap((bits) =>
  (["int", "uint"] as const).map((kind) => ({
    name: `${kind}${bits}`,
    shape: t[`${kind}${bits}`],
    make: (random: Random) => someInteger(random, bits, kind === "int"),
  }))
);

const STRING: Typed = { name: "string", shape: t.string, make: someText };

const SCALARS: Typed[] = [
  ...integers,
  STRING,
  STRING,
  { name: "int", shape: t.int, make: (random) => someInteger(random, 53, true) },
  { name: "float32", shape: t.float32, make: (random) => random.below(999) / 8 },
  { name: "float64", shape: t.float64, make: (random) => random.pick(FLOATS) },
  { name: "bool", shape: t.bool, make: (random) => random.oneIn(2) },
  { name: "bytes", shape: t.bytes, make: (random) => random.bytes(20) },
  { name: "time", shape: t.time, make: someTime },
  { name: "instant", shape: t.instant, make: (random) => someTime(random).toTemporalInstant() },
];

/** A value that every format can encode without a shape. */
export function someValue(random: Random, depth = 3): unknown {
  const items = <T>(make: () => T) => random.list(0, random.oneIn(12) ? 18 : 3, make);
  const inner = () => someValue(random, depth - 1);
  switch (depth > 0 ? random.below(7) : 0) {
    case 1:
    case 2:
      return items(inner);
    case 3:
      return Object.fromEntries(items(() => [random.pick(KEYS), inner()]));
    case 4:
      return Object.fromEntries(items(() => [random.pick(KEYS.slice(0, 3)), inner()]));
    case 5:
      return new Map(items(() => [random.below(300), inner()]));
    default:
      return random.oneIn(12) ? null : random.pick(SCALARS).make(random);
  }
}

const someTree = (random: Random, depth = 3): unknown => ({
  Id: random.below(99),
  Kids: random.list(0, Math.min(depth, 2), () => someTree(random, depth - 1)),
});

const OPEN_ENDED: Typed[] = [
  { name: "any", shape: t.any, make: (random) => someValue(random, 1) },
  {
    name: "tree",
    shape: t.recursive((self) => t.struct({ Id: t.int, Kids: t.array(self) })),
    make: someTree,
  },
];

export function someShape(random: Random, depth = 3): Typed {
  const kind = depth > 0 ? random.below(6) : 0;
  if (kind === 0) return random.pick(random.oneIn(6) ? OPEN_ENDED : SCALARS);
  if (kind > 2) return someStruct(random, depth);
  const item = someShape(random, depth - 1);
  if (kind === 1) {
    const make = (random: Random) => random.list(0, 3, () => item.make(random));
    return { name: `array(${item.name})`, shape: t.array(item.shape), make };
  }
  const key = random.oneIn(2) ? STRING : random.pick(integers);
  return {
    name: `map(${key.name}, ${item.name})`,
    shape: t.map(key.shape, item.shape),
    make(random) {
      const pairs = random.list(0, 3, () => [key.make(random), item.make(random)] as const);
      return key === STRING ? Object.fromEntries(pairs) : new Map(pairs);
    },
  };
}

function someStruct(random: Random, depth: number): Typed {
  const fields = random.list(1, 4, (index) => ({
    key: "ABCD"[index],
    typed: someShape(random, random.below(depth)),
    isOptional: random.oneIn(4),
    omitEmpty: random.oneIn(4),
  }));
  const asArray = random.oneIn(5);
  const unknownFields = random.oneIn(5) ? "error" : "ignore";
  const definition = fields.map(({ key, typed: { shape }, isOptional, omitEmpty }) => [
    key,
    t.field(isOptional ? t.optional(shape) : shape, { omitEmpty }),
  ]);
  const names = fields.map(({ key, typed, isOptional, omitEmpty }) =>
    `${key}${isOptional ? "?" : ""}: ${typed.name}${omitEmpty ? " omitEmpty" : ""}`
  );
  return {
    name: `{${names.join(", ")}}${asArray ? " asArray" : ""} ${unknownFields}`,
    shape: t.struct(Object.fromEntries(definition), { asArray, unknownFields }),
    make: (random) =>
      Object.fromEntries(
        fields.filter(({ isOptional }) => !isOptional || random.oneIn(2))
          .map(({ key, typed }) => [key, typed.make(random)]),
      ),
  };
}
