// Writes the definitions of a shape's types.
import { ByteWriter } from "../../../bytes/byte_writer.ts";
import { toBase64 } from "../../../bytes/spelled.ts";
import { Fault } from "../../../fault.ts";
import { resolve, type ShapeNode, type StructNode } from "../../../shape/node.ts";
import { DEFAULT_SETTINGS } from "../../settings.ts";
import { exported, isIdentifier, nameWithKeys } from "../key_list.ts";
import { BOOL, BYTES, DEFINED_KINDS, FLOAT, INT, INTERFACE, STRING, UINT } from "../wire_type.ts";
import { GobWriter } from "./writer.ts";

export interface Definitions {
  /** The id of the shape's own type. */
  readonly id: number;
  /** One message for each type. */
  readonly bytes: Uint8Array;
  /** How many types there are; their ids run on from the first. */
  readonly count: number;
}

const BUILT_IN_IDS: Record<string, number | undefined> = {
  bool: BOOL,
  int: INT,
  uint: UINT,
  float: FLOAT,
  bytes: BYTES,
  string: STRING,
  any: INTERFACE,
};

const TIME: ShapeNode = { kind: "time", as: "date" };

/** A type that Go refuses to skip: an array whose length no value has. */
export const UNSKIPPABLE: ShapeNode = { kind: "array", item: { kind: "bool" } };
const IMPOSSIBLE_LENGTH = -1;

/** Steps through what has no type of its own: gob flattens pointers. */
export function typeNodeOf(
  given: ShapeNode,
): Exclude<ShapeNode, { kind: "optional" | "recursive" }> {
  let node = resolve(given);
  while (node.kind === "optional") node = resolve(node.inner);
  return node;
}

/** Defines every type that `root` needs, outer ones first, with ids from `firstId` on. */
export function defineTypes(root: ShapeNode, firstId: number): Definitions {
  const ids = new Map<ShapeNode, number>();
  const idOf = (given: ShapeNode): number => {
    let node: ShapeNode = typeNodeOf(given);
    if (node.kind === "raw") throw new Fault("t.raw cannot be a part of a gob value or stream");
    if (node.kind === "time") node = TIME;
    const id = BUILT_IN_IDS[node.kind] ?? ids.get(node);
    return id ?? ids.set(node, firstId + ids.size).get(node)!;
  };
  const out = new ByteWriter();
  const writer = new GobWriter(DEFAULT_SETTINGS);
  writer.open(out);
  const rootId = idOf(root);
  // The map grows while it is walked.
  for (const [node, id] of ids) define(writer, node, id, idOf);
  return { id: rootId, bytes: writer.bytes.slice(0, writer.at), count: ids.size };
}

function define(
  writer: GobWriter,
  node: ShapeNode,
  id: number,
  idOf: (node: ShapeNode) => number,
): void {
  const head = writer.openCount(1);
  const next = (value: number) => {
    writer.byte(1);
    writer.int(value);
  };
  const nameAndId = (name: string, id: number) => {
    if (name !== "") {
      writer.byte(1);
      writer.string(name.toWellFormed());
    }
    writer.byte(name === "" ? 2 : 1);
    writer.int(id);
    writer.byte(0);
  };
  const open = (kind: typeof DEFINED_KINDS[number], name = "") => {
    writer.int(-id);
    writer.byte(DEFINED_KINDS.indexOf(kind) + 1);
    writer.byte(1);
    nameAndId(name, id);
  };
  if (node.kind === "array") {
    open(node === UNSKIPPABLE ? "array" : "slice");
    next(idOf(node.item));
    if (node === UNSKIPPABLE) next(IMPOSSIBLE_LENGTH);
  } else if (node.kind === "map") {
    open("map");
    next(idOf(node.key));
    next(idOf(node.value));
  } else if (node.kind === "struct") {
    const { name, fieldNames } = namesOf(node);
    open("struct", name);
    if (fieldNames.length > 0) {
      writer.byte(1);
      writer.count(fieldNames.length);
    }
    fieldNames.forEach((name, i) => nameAndId(name, idOf(node.fields[i].shape)));
  } else open("gob", "Time");
  writer.byte(0);
  writer.byte(0);
  writer.closeCount(head, 1);
}

/** Go sets only fields whose names are capitalised, so they go out that way where they can. */
function namesOf(node: StructNode): { name: string; fieldNames: string[] } {
  const name = node.name ?? "";
  const given = node.fields.map((field) => field.name);
  const fieldNames = given.map((each) => node.indexOf.has(exported(each)) ? each : exported(each));
  const isSame = fieldNames.every((each, i) => each === given[i]);
  if (isSame || !given.every(isIdentifier) || new Set(fieldNames).size < given.length) {
    return { name, fieldNames: given };
  }
  return { name: nameWithKeys(name, given.map((key) => ({ key }))), fieldNames };
}

const signatures = new WeakMap<ShapeNode, string>();

/** Equal for two shapes if they have the same types on the wire. */
export function signatureOf(node: ShapeNode): string {
  let signature = signatures.get(node);
  if (signature === undefined) {
    const { id, bytes } = defineTypes(node, 64);
    signatures.set(node, signature = `${id} ${toBase64(bytes)}`);
  }
  return signature;
}
