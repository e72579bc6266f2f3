import { tooDeep } from "../../../fault.ts";
import type { WireType } from "../wire_type.ts";
import type { GobReader } from "./reader.ts";

/**
 * Steps over a value without building it. It keeps its own stack, so that it can stop where a
 * message ends inside an interface value, and go on when the next message has arrived.
 */
export class Skipper {
  private readonly types: WireType[] = [];
  /** For each open container: the last field of a struct, or else how many items are left. */
  private readonly places: number[] = [];

  constructor(private readonly maxDepth: number) {}

  /** Starts on a whole value. Like the next two, it returns false if it needs another message. */
  skipWhole(reader: GobReader, id: number): boolean {
    this.types.length = this.places.length = 0;
    return this.whole(reader, id) && this.rest(reader);
  }

  /** Starts on a field's value. */
  skipField(reader: GobReader, id: number): boolean {
    this.types.length = this.places.length = 0;
    return this.part(reader, id) && this.rest(reader);
  }

  /** Goes on in the next message, which the reader has opened. */
  resume(reader: GobReader): boolean {
    return this.concrete(reader) && this.rest(reader);
  }

  private rest(reader: GobReader): boolean {
    const { types, places } = this;
    while (types.length > 0) {
      const top = types.length - 1;
      const type = types[top];
      let id: number | undefined;
      if (type.kind === "struct") {
        const step = reader.count();
        if (step > 0) id = fieldId(reader, type, places[top] += step);
      } else if (places[top] > 0) {
        id = places[top]-- % 2 === 0 && type.kind === "map" ? type.keyId : type.itemId;
      }
      if (id === undefined) {
        types.pop();
        places.pop();
      } else if (!this.part(reader, id)) return false;
    }
    return true;
  }

  private whole(reader: GobReader, id: number): boolean {
    if (reader.table.typeOf(id).kind !== "struct") reader.singleton();
    return this.part(reader, id);
  }

  /** Steps over a scalar, or opens a container. */
  private part(reader: GobReader, id: number): boolean {
    const type = reader.table.typeOf(id);
    switch (type.kind) {
      case "complex":
        reader.count();
        /* falls through */
      case "bool":
      case "int":
      case "uint":
      case "float":
        reader.count();
        return true;
      case "interface":
        return reader.isNilInterface() || this.concrete(reader);
      case "struct":
        return this.open(type, -1);
      case "array":
      case "slice":
        return this.open(type, reader.count());
      case "map":
        return this.open(type, 2 * reader.count());
      default:
        reader.span();
        return true;
    }
  }

  private open(type: WireType, place: number): true {
    if (this.types.length >= this.maxDepth) throw tooDeep(this.maxDepth);
    this.types.push(type);
    this.places.push(place);
    return true;
  }

  private concrete(reader: GobReader): boolean {
    let id: number;
    while ((id = reader.typeId()) < 0) {
      reader.define(-id);
      if (reader.at === reader.messageEnd) return false;
      reader.count();
    }
    return this.whole(reader, reader.openConcrete(id));
  }
}

function fieldId(reader: GobReader, { fields }: WireType, index: number): number {
  if (index < fields.length) return fields[index].id;
  throw reader.fault(`field number ${index} in a struct of ${fields.length} fields`);
}

/** Steps over a field of a value that is there whole. */
export function skipField(reader: GobReader, id: number): void {
  const skipper = new Skipper(reader.maxDepth - reader.depth);
  for (let done = skipper.skipField(reader, id); !done; done = skipper.resume(reader)) {
    reader.openMessage();
  }
}
