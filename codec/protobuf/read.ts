// Bytes to values. The library reads the numbers; the walk is here, so that each value is charged
// to the memory budget before it is made.
import { WireType } from "@bufbuild/protobuf/wire";
import { charge, chargeBytes, chargePush, COST } from "../budget.ts";
import { Fault, tooDeep, within } from "../fault.ts";
import { addMember, addPair, emptyLayout, type Layout, newMap, openObject } from "../layout.ts";
import type { FieldPlan, MessagePlan } from "./plan.ts";
import { Reader } from "./scalars.ts";

/** How many more levels may be entered, and the limit that this counts down from. */
export interface Depth {
  left: number;
  readonly limit: number;
}

export function readMessage(plan: MessagePlan, bytes: Uint8Array, depth: Depth): unknown {
  const reader = new Reader(bytes);
  try {
    return readValue(plan, reader, [0, bytes.length], depth);
  } catch (thrown) {
    if (thrown instanceof Fault) thrown.offset ??= Math.min(reader.pos, bytes.length);
    if (!(thrown instanceof RangeError) || reader.pos <= bytes.length) throw thrown;
    throw new Fault("the message ends inside a field", bytes.length);
  }
}

/** `spans` has a start and an end for each time that the message occurs: they are merged. */
function readValue(plan: MessagePlan, reader: Reader, spans: number[], depth: Depth): unknown {
  if (--depth.left < 0) throw tooDeep(depth.limit);
  const { fields, conversion } = plan;
  const found = readFields(plan, reader, spans, depth);
  const object = {};
  let layout = openObject();
  for (let i = 0; i < fields.length; i++) {
    const field = fields[i];
    let value;
    try {
      value = finish(field, found[i], reader, depth);
    } catch (thrown) {
      throw conversion ? thrown : within(thrown, field.key);
    }
    if (value !== undefined) layout = addMember(object, layout, field.key, value);
  }
  const value = conversion ? conversion.fromFields(object, depth) : object;
  depth.left++;
  return value;
}

/** Gives what was found for each field. For a single message that is its spans, yet unread. */
function readFields(plan: MessagePlan, reader: Reader, spans: number[], depth: Depth): unknown[] {
  const { fields, places } = plan;
  const found = new Array(fields.length);
  const resume = reader.pos;
  for (let i = 0; i < spans.length; i += 2) {
    const end = spans[i + 1];
    for (reader.pos = spans[i]; reader.pos < end;) {
      const start = reader.pos;
      const tag = readTag(reader);
      const number = tag >>> 3;
      const place = fields[number - 1]?.number === number ? number - 1 : places.get(number);
      try {
        const isKnown = place !== undefined &&
          readField(fields[place], place, tag & 7, found, reader, depth);
        if (!isKnown) skip(reader, tag, depth);
        if (reader.pos > end) throw new Fault("the message ends inside a field", start);
      } catch (thrown) {
        throw place === undefined || plan.conversion ? thrown : within(thrown, fields[place].key);
      }
    }
  }
  reader.pos = resume;
  return found;
}

/** Returns false, having read nothing, if the wire type is not the field's. */
function readField(
  field: FieldPlan,
  place: number,
  wire: WireType,
  found: unknown[],
  reader: Reader,
  depth: Depth,
): boolean {
  const { kind, scalar, message, rivals } = field;
  if (wire !== field.wire) {
    if (kind !== "list" || scalar === undefined || wire !== WireType.LengthDelimited) return false;
    const start = reader.span();
    const end = reader.pos;
    for (reader.pos = start; reader.pos < end;) push(found, place, scalar.read(reader));
    if (reader.pos > end) throw new Fault("a packed list ends inside an item", start);
    return true;
  }
  if (scalar !== undefined) {
    const value = scalar.read(reader);
    if (value === undefined) return true;
    if (kind === "list") push(found, place, value);
    else found[place] = value;
  } else {
    const start = wire === WireType.StartGroup ? reader.pos : reader.span();
    const end = wire === WireType.StartGroup ? skipGroup(reader, field.number, depth) : reader.pos;
    if (kind === "list") {
      try {
        push(found, place, readValue(message!, reader, [start, end], depth));
      } catch (thrown) {
        throw within(thrown, (found[place] as unknown[] | undefined)?.length ?? 0);
      }
    } else if (kind === "object" || kind === "map") {
      const entries = (found[place] ??= new Entries(kind)) as Entries;
      entries.read(message!, reader, [start, end], depth);
    } else if (found[place] === undefined) {
      found[place] = [start, end];
    } else {
      charge(4 * COST.slot);
      (found[place] as number[]).push(start, end);
    }
  }
  if (rivals !== undefined) { for (const rival of rivals) found[rival] = undefined; }
  return true;
}

function push(found: unknown[], place: number, item: unknown): void {
  if (item === undefined) return;
  const list = (found[place] ??= []) as unknown[];
  chargePush(list.length);
  list.push(item);
}

/** A map that is being read. The last entry with a key wins. */
class Entries {
  readonly result: Record<string, unknown> | Map<unknown, unknown>;
  #layout: Layout = emptyLayout();

  constructor(kind: "object" | "map") {
    charge(COST.object);
    this.result = kind === "map" ? newMap() : {};
  }

  read(entry: MessagePlan, reader: Reader, spans: number[], depth: Depth): void {
    const { result } = this;
    const [keyField, { scalar, message }] = entry.fields;
    const [key = keyField.scalar!.zero(), found] = readFields(entry, reader, spans, depth);
    const value = message
      ? readValue(message, reader, found as number[] ?? [], depth)
      : found ?? scalar!.zero();
    if (result instanceof Map) addPair(result, key, value);
    else if (Object.hasOwn(result, key as string)) result[key as string] = value;
    else this.#layout = addMember(result, this.#layout, key as string, value);
  }
}

function finish(field: FieldPlan, found: unknown, reader: Reader, depth: Depth): unknown {
  switch (field.kind) {
    case "implicit":
      return found ?? field.scalar!.zero();
    case "list":
      charge(COST.array);
      return found ?? [];
    case "object":
    case "map":
      return (found as Entries ?? new Entries(field.kind)).result;
  }
  const { kind, message, fallback } = field;
  if (found !== undefined) {
    return message ? readValue(message, reader, found as number[], depth) : found;
  }
  if (kind === "required") throw new Fault("a required field is missing");
  if (!(fallback instanceof Uint8Array)) return fallback;
  chargeBytes(fallback.length);
  return fallback.slice();
}

function readTag(reader: Reader): number {
  const start = reader.pos;
  const tag = reader.uint32();
  const overflows = reader.pos - start > 4 && reader.source[start + 4] > 15;
  if (tag < 8 || overflows) throw new Fault("a field number that is out of range", start);
  return tag;
}

function skip(reader: Reader, tag: number, depth: Depth): void {
  const wire = tag & 7;
  if (wire === WireType.Varint) reader.bool();
  else if (wire === WireType.Bit64) reader.pos += 8;
  else if (wire === WireType.Bit32) reader.pos += 4;
  else if (wire === WireType.LengthDelimited) reader.span();
  else if (wire === WireType.StartGroup) skipGroup(reader, tag >>> 3, depth);
  else if (wire === WireType.EndGroup) throw new Fault("the end of a group that is not open");
  else throw new Fault(`the wire type ${wire}, which does not exist`);
}

/** Steps over a group, and returns where its fields end. */
function skipGroup(reader: Reader, number: number, depth: Depth): number {
  if (--depth.left < 0) throw tooDeep(depth.limit);
  for (;;) {
    const end = reader.pos;
    const tag = readTag(reader);
    if (tag === number * 8 + WireType.EndGroup) {
      depth.left++;
      return end;
    }
    skip(reader, tag, depth);
  }
}
