// Turns a guess into the shape that the value is written with.
import { type FieldNode, nodeOf, type ShapeNode, type StructNode } from "../../../shape/node.ts";
import { t } from "../../../shape/t.ts";
import { type Blank, type ListedKey, nameWithKeys } from "../key_list.ts";
import { signatureOf, UNSKIPPABLE } from "./definitions.ts";
import type { Guess } from "./guess.ts";
import { WHOLE_NUMBER } from "./plan.ts";

/** Go quotes this name when a type does not match, which tells its reader where to look. */
const NAME = "Inferred";
/** Sharing a layout takes definitions in proportion to structs times fields. */
const MOST_SHARED_FIELDS = 4096;

const LEAVES = /* @__PURE__ */ (() => ({
  none: t.any,
  nil: t.any,
  any: t.any,
  bool: t.bool,
  uint: t.uint64,
  float: t.float64,
  string: t.string,
  bytes: t.bytes,
  time: t.time,
}))();

export function inferredShape(guess: Guess): ShapeNode {
  return guess.node ??= shapeWith(guess, (struct) => structOf(struct));
}

/** The shape of a guess, in which `choose` gives that of the struct at its core. */
function shapeWith(guess: Guess, choose: (struct: Guess) => ShapeNode): ShapeNode {
  switch (guess.kind) {
    case "list":
      return { kind: "array", item: shapeWith(guess.item!, choose) };
    case "map":
      return {
        kind: "map",
        key: inferredShape(guess.rest!.kind === "none" ? guess.table.string : guess.rest!),
        // Optional, so that a null among objects that turned out to be maps is refused, not zeroed.
        value: { kind: "optional", inner: shapeWith(guess.item!, choose) },
      };
    case "int":
    case "long":
      return WHOLE_NUMBER;
    case "struct":
      return choose(guess);
    default:
      return nodeOf(LEAVES[guess.kind]);
  }
}

/** A field with no type to infer is not declared, and Go then keeps the zero of its own type. */
function blankOf(guess: Guess): Blank | undefined {
  if (guess.kind === "nil") return "null";
  if (guess === guess.table.empty) return "{}";
  if (guess.kind === "struct" || guess.item?.kind !== "none") return undefined;
  return guess.kind === "list" ? "[]" : "{}";
}

function keysOf(struct: Guess): ListedKey[] {
  return Array.from(struct.fields(), ([key, guess]) => ({ key, blank: blankOf(guess) }));
}

function structNode(name: string, fields: FieldNode[]): StructNode {
  const indexOf = new Map(fields.map((field, i) => [field.name, i]));
  return {
    kind: "struct",
    name,
    fields,
    indexOf,
    omitted: [],
    asArray: false,
    unknownFields: "ignore",
  };
}

/** Optional, so that null is left out. No struct has the key "", so such a field always is. */
function fieldNode(key: string, name: string, shape: ShapeNode): FieldNode {
  const needsNil = key === "" || shape.kind === "struct";
  return {
    key,
    name,
    shape: needsNil ? { kind: "optional", inner: shape } : shape,
    omitEmpty: false,
  };
}

function structOf(struct: Guess): StructNode {
  const typed = [...struct.fields()].filter(([, guess]) => blankOf(guess) === undefined);
  const inner = innerStructs(typed.map(([, guess]) => guess));
  const fields = typed.map(([key, guess]) =>
    fieldNode(key, key, shapeWith(guess, (each) => inner.get(each)!))
  );
  const keys = keysOf(struct);
  return structNode(keys.length === fields.length ? NAME : nameWithKeys(NAME, keys), fields);
}

/**
 * Go reads all the fields of a struct that have one Go type by the definition of the first, and
 * it checks nothing of the others. Which objects have one Go type is not known here, so the
 * structs inside one struct's fields get definitions that can stand in for each other.
 */
function innerStructs(fields: Guess[]): Map<Guess, StructNode> {
  const groups: { keys: string; union: Guess; members: Guess[] }[] = [];
  for (let guess of fields) {
    while (guess.kind === "list" || guess.kind === "map") guess = guess.item!;
    if (guess.kind !== "struct") continue;
    const keys = [...guess.fields().keys()].sort().join();
    const group = groups.find((each) => each.keys === keys && agree(each.union, guess));
    if (group === undefined) groups.push({ keys, union: guess, members: [guess] });
    else {
      group.union = group.union.or(guess);
      group.members.push(guess);
    }
  }
  const unions = groups.map(({ union }) => union);
  const nodes = shareLayout(unions, unions.map((union) => inferredShape(union) as StructNode));
  return new Map(groups.flatMap(({ members }, i) => members.map((each) => [each, nodes[i]])));
}

function agree(a: Guess, b: Guess): boolean {
  return a.or(b).interfaces <= Math.min(a.interfaces, b.interfaces);
}

/** Declares every struct's fields in all of them, at the same numbers. */
function shareLayout(guesses: Guess[], nodes: StructNode[]): StructNode[] {
  if (nodes.length < 2) return nodes;
  const slotOf = ({ name, shape }: FieldNode) => `${name} ${signatureOf(shape)}`;
  const slots = new Map(nodes.flatMap(({ fields }) => fields.map((each) => [slotOf(each), each])));
  if (nodes.length * slots.size > MOST_SHARED_FIELDS) return nodes;
  return nodes.map((node, i) => {
    const own = new Map(node.fields.map((field) => [slotOf(field), field]));
    const taken = new Set(node.fields.map(({ name }) => name));
    const fields = Array.from(slots, ([slot, { name, shape }]) => {
      if (own.has(slot)) return own.get(slot)!;
      // The same name with another type. Should Go read a value here, it must fail, not skip it.
      if (taken.has(name)) return fieldNode("", "_", UNSKIPPABLE);
      taken.add(name);
      return fieldNode("", name, shape);
    });
    return structNode(nameWithKeys(NAME, keysOf(guesses[i])), fields);
  });
}
