// A message type, laid out for reading and writing.
import { type DescField, type DescMessage, type Registry, ScalarType } from "@bufbuild/protobuf";
import { WireType } from "@bufbuild/protobuf/wire";
import { FeatureSet_FieldPresence as Presence } from "@bufbuild/protobuf/wkt";
import { narrowInteger } from "../plain.ts";
import { innermost } from "../shape/field_numbers.ts";
import type { StructNode } from "../shape/node.ts";
import { camelCase } from "./names.ts";
import { enumScalar, LOOSE_STRING, type Scalar, SCALARS } from "./scalars.ts";
import { type Conversion, conversionOf, timestamp } from "./well_known.ts";

export interface FieldPlan {
  /** The property in JavaScript. */
  readonly key: string;
  /** Its name in the `.proto`, if that is no property of its message. */
  readonly misspelling?: string;
  readonly number: number;
  /**
   * What an absent field decodes to: `implicit` to its zero, `optional` to nothing, `required` to
   * an error, and the others to an empty list, object or `Map`.
   */
  readonly kind: "implicit" | "optional" | "required" | "list" | "object" | "map";
  /** The wire type of one item. */
  readonly wire: WireType;
  /** One of these two is the item's type. A map's item is an entry: a key and a value. */
  readonly scalar: Scalar | undefined;
  readonly message: MessagePlan | undefined;
  readonly packed: boolean;
  /** The places, in the message's `fields`, of the others in its oneof. */
  readonly rivals: readonly number[] | undefined;
  /** What `[default = …]` says. */
  readonly fallback: unknown;
}

export interface MessagePlan {
  readonly name: string;
  readonly fields: FieldPlan[];
  /** From a field's number to its place in `fields`. */
  readonly places: Map<number, number>;
  /** Set for a well-known type, whose value is not an object of its fields. */
  readonly conversion: Conversion | undefined;
}

/** Makes the plans of one set of files, each when it is first needed. */
export class Plans {
  readonly #made = new Map<string, MessagePlan>();

  /** `structs` has the shapes that some of the messages were made from, by full name. */
  constructor(
    readonly registry: Registry,
    readonly structs: ReadonlyMap<string, StructNode> = new Map(),
  ) {}

  find(name: string): MessagePlan | undefined {
    const message = this.registry.getMessage(name);
    return message && this.of(message);
  }

  of(message: DescMessage): MessagePlan {
    const name = message.typeName;
    const made = this.#made.get(name);
    if (made) return made;
    const places = new Map(message.fields.map(({ number }, i) => [number, i]));
    const plan: MessagePlan = { name, fields: [], places, conversion: conversionOf(name, this) };
    this.#made.set(name, plan);
    for (const field of message.fields) plan.fields.push(this.#field(field, places));
    const keys = new Set(plan.fields.map(({ key }) => key));
    // The names of a shape's fields are made up, and nobody would write them.
    if (!this.structs.has(name)) {
      message.fields.forEach(({ name }, i) => {
        if (!keys.has(name)) Object.assign(plan.fields[i], { misspelling: name });
      });
    }
    return plan;
  }

  #field(field: DescField, places: Map<number, number>): FieldPlan {
    const { number, oneof, parent } = field;
    const shaped = this.structs.get(parent.typeName)?.fields.find((f) => f.number === number);
    const key = shaped?.key ?? keyOf(field);
    const scalar = field.enum ? enumScalar(field.enum) : scalarOf(field.scalar, field);
    let message = field.message && this.of(field.message);
    const node = shaped && innermost(shaped.shape);
    if (node?.kind === "time") message = { ...message!, conversion: timestamp(node.as) };

    if (field.fieldKind === "map") {
      const fields = [
        fieldPlan({ key: "key", number: 1, scalar: scalarOf(field.mapKey, field) }),
        fieldPlan({ key: "value", number: 2, scalar, message }),
      ];
      const places = new Map([[1, 0], [2, 1]]);
      const entry = { name: `${parent.typeName}.${key}`, fields, places, conversion: undefined };
      const kind = field.mapKey === ScalarType.STRING ? "object" : "map";
      return fieldPlan({ key, number, kind, message: entry });
    }
    const isGroup = "delimitedEncoding" in field && field.delimitedEncoding;
    const common = {
      key,
      number,
      scalar,
      message,
      wire: isGroup ? WireType.StartGroup : undefined,
    };
    if (field.fieldKind === "list") {
      return fieldPlan({ ...common, kind: "list", packed: field.packed });
    }
    const kind = field.presence === Presence.LEGACY_REQUIRED
      ? "required"
      : field.presence === Presence.IMPLICIT && scalar
      ? "implicit"
      : "optional";
    const rivals = oneof?.fields.filter((f) => f !== field).map((f) => places.get(f.number)!);
    return fieldPlan({ ...common, kind, rivals, fallback: oneof ? undefined : fallbackOf(field) });
  }
}

/** Every plan has the same properties in the same order, so that V8 gives them one class. */
function fieldPlan(parts: Partial<FieldPlan> & Pick<FieldPlan, "key" | "number">): FieldPlan {
  const { key, number, kind = "optional", scalar, message, packed = false, rivals, fallback } =
    parts;
  const wire = parts.wire ?? scalar?.wire ?? WireType.LengthDelimited;
  return {
    key,
    misspelling: undefined,
    number,
    kind,
    wire,
    scalar,
    message,
    packed,
    rivals,
    fallback,
  };
}

function scalarOf(type: ScalarType | undefined, field: DescField): Scalar | undefined {
  if (type === ScalarType.STRING && !field.utf8Validation) return LOOSE_STRING;
  return type && SCALARS[type];
}

/** In proto2, `a_b` and `aB` may be fields of one message. Then each keeps its name. */
function keyOf(field: DescField): string {
  const key = camelCase(field.name);
  if (key === field.name) return key;
  const clashes = field.parent.fields.some((f) => f !== field && camelCase(f.name) === key);
  return clashes ? field.name : key;
}

function fallbackOf(field: DescField & { getDefaultValue(): unknown }): unknown {
  const value: unknown = field.getDefaultValue();
  if (value === undefined) return undefined;
  if (value instanceof Uint8Array) return unescaped(field.proto.defaultValue);
  if (field.enum) return field.enum.value[value as number].name;
  const isWide = typeof value === "bigint" || (field.fieldKind === "scalar" && field.longAsString);
  return isWide ? narrowInteger(BigInt(value as string)) : value;
}

const ESCAPED: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9 };

/** The bytes of a default. The library's own reading loses escaped quotes. */
function unescaped(text: string): Uint8Array {
  return Uint8Array.from(
    text.matchAll(/\\([0-7]{1,3})|\\(.)|./gs),
    ([plain, octal, letter]) =>
      octal ? parseInt(octal, 8) : ESCAPED[letter] ?? (letter ?? plain).charCodeAt(0),
  );
}
