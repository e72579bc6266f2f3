// The numbers that make a struct a protobuf message.
import { showValue } from "../fault.ts";
import type { StandardSchema } from "../standard_schema.ts";
import { type FieldNode, nodeOf, resolve, type ShapeNode } from "./node.ts";
import { isShape } from "./shape.ts";

export const FIELD_NUMBERS = "from 1 to 536870911, and not from 19000 to 19999";

export function isFieldNumber(number: number): boolean {
  return Number.isInteger(number) && number >= 1 && number < 2 ** 29 &&
    (number < 19000 || number > 19999);
}

export function checkFieldNumbers(fields: readonly FieldNode[]): void {
  const keys = new Map<number, string>();
  for (const { key, number } of fields) {
    if (number === undefined) continue;
    if (!isFieldNumber(number)) {
      throw new TypeError(`The number of ${key} must be ${FIELD_NUMBERS}: ${showValue(number)}`);
    }
    if (keys.has(number)) {
      throw new TypeError(
        `The fields ${keys.get(number)} and ${key} both have the number ${number}`,
      );
    }
    keys.set(number, key);
  }
}

/** Whether a schema is meant as a protobuf message: a struct with a numbered field, or with none. */
export function hasFieldNumbers(schema: StandardSchema | undefined): boolean {
  if (!isShape(schema)) return false;
  const node = resolve(nodeOf(schema));
  if (node.kind !== "struct") return false;
  return node.fields.length === 0 || node.fields.some(({ number }) => number !== undefined);
}

/** What is inside any optionals, arrays and maps. */
export function innermost(node: ShapeNode): ShapeNode {
  node = resolve(node);
  if (node.kind === "optional") return innermost(node.inner);
  if (node.kind === "array") return innermost(node.item);
  return node.kind === "map" ? innermost(node.value) : node;
}
