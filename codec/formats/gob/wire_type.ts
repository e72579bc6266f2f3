// Types as a gob stream defines them.
import { Fault } from "../../fault.ts";

/** The types that every stream knows, in the order of their ids from 1. */
export const BUILT_IN_KINDS = [
  "bool",
  "int",
  "uint",
  "float",
  "bytes",
  "string",
  "complex",
  "interface",
] as const;
export const BOOL = 1, INT = 2, UINT = 3, FLOAT = 4, BYTES = 5, STRING = 6, INTERFACE = 8;
export const FIRST_USER_ID = 64;

/** A definition has one field for each of these. The last three are types that encode themselves. */
export const DEFINED_KINDS = ["array", "slice", "struct", "map", "gob", "binary", "text"] as const;

interface WireField {
  readonly name: string;
  readonly id: number;
}

/** Other types are named by id, because they may be defined later. */
export class WireType {
  name = "";
  /** Of a map. */
  keyId = 0;
  /** Of an array, a slice or a map. */
  itemId = 0;
  /** Of an array. */
  length = 0;
  readonly fields: WireField[] = [];

  constructor(readonly kind: typeof BUILT_IN_KINDS[number] | typeof DEFINED_KINDS[number]) {}
}

/** The memory that a type takes with its plan, and a field with its part of that and its class. */
export const TYPE_COST = 1200, PLANNED_FIELD_COST = 400;

export const MAX_FIELDS = 4096;
const MAX_TYPES = 10_000;
const MAX_DEFINITION_BYTES = 4 * 1024 * 1024;

/** Both ends keep every type for as long as the stream lasts, so both count them. */
export function checkTypeLimits(types: number, definitionBytes: number): void {
  if (types <= MAX_TYPES && definitionBytes <= MAX_DEFINITION_BYTES) return;
  const excess = types > MAX_TYPES
    ? `${MAX_TYPES} types`
    : `${MAX_DEFINITION_BYTES} bytes of type definitions`;
  throw new Fault(`more than ${excess} in one stream; use a shape, or a Map where keys are data`);
}
