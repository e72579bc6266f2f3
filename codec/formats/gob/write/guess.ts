// What the values seen so far say about a type. Equal guesses are one object, so the usual value
// is classified by comparing pointers, and what is worked out from a guess is worked out once.
import type { ShapeNode } from "../../../shape/node.ts";
import { isExported } from "../key_list.ts";

/** An object with more keys than this, or longer ones, is taken for a map. */
const MOST_FIELDS = 256;
const LONGEST_FIELD_NAME = 128;

/** `none` has seen no value. `long` is an int64 that a float could not hold. */
type Leaf =
  | "none"
  | "nil"
  | "bool"
  | "int"
  | "long"
  | "uint"
  | "float"
  | "string"
  | "bytes"
  | "time"
  | "any";

/** One key of the objects that begin with the same fields. */
class Branch {
  private lastGuess: Guess | undefined = undefined;
  private lastStruct: Guess | undefined = undefined;
  private readonly structs = new Map<Guess, Guess>();

  constructor(private readonly before: Guess, readonly key: string) {}

  /** The struct whose last field is this key, holding `guess`. */
  holding(guess: Guess): Guess {
    if (guess !== this.lastGuess) {
      const { before, key, structs } = this;
      if (!structs.has(guess)) {
        structs.set(guess, new Guess(before.table, "struct", guess, before, key));
      }
      this.lastStruct = structs.get(guess);
      this.lastGuess = guess;
    }
    return this.lastStruct!;
  }
}

export class Guess {
  /** The shape that this comes to, once it has been asked for. */
  node: ShapeNode | undefined = undefined;
  /** How many interfaces there are in it. */
  readonly interfaces: number;
  private readonly fieldCount: number;
  private asList: Guess | undefined = undefined;
  private asMaps: Map<Guess, Guess> | undefined = undefined;
  private branches: Map<string, Branch> | undefined = undefined;
  private lastBranch: Branch | undefined = undefined;
  private unions: Map<Guess, Guess> | undefined = undefined;

  constructor(
    readonly table: Guesses,
    readonly kind: Leaf | "list" | "map" | "struct",
    /** The items of a list or a map, or a struct's last field. */
    readonly item?: Guess,
    /** The keys of a map, or a struct without its last field. */
    readonly rest?: Guess,
    /** The name of a struct's last field. */
    readonly key?: string,
  ) {
    table.size++;
    this.interfaces = +(kind === "any") + (item?.interfaces ?? 0) + (rest?.interfaces ?? 0);
    this.fieldCount = key === undefined ? 0 : rest!.fieldCount + 1;
  }

  list(): Guess {
    return this.asList ??= new Guess(this.table, "list", this);
  }

  mapBy(keys: Guess): Guess {
    const maps = this.asMaps ??= new Map();
    return maps.get(keys) ?? maps.set(keys, new Guess(this.table, "map", this, keys)).get(keys)!;
  }

  /** Goes on from a struct to one more field; `undefined` if the key cannot be one. */
  branch(key: string): Branch | undefined {
    if (this.lastBranch?.key === key) return this.lastBranch;
    if (key.charCodeAt(0) >= 0x61 && key.charCodeAt(0) <= 0x7a) return undefined;
    const branches = this.branches ??= new Map();
    if (!branches.has(key)) {
      const fits = this.fieldCount < MOST_FIELDS && key.length <= LONGEST_FIELD_NAME;
      if (!fits || !isExported(key)) return undefined;
      branches.set(key, new Branch(this, key));
      this.table.size++;
    }
    return this.lastBranch = branches.get(key);
  }

  fields(): Map<string, Guess> {
    const fields: [string, Guess][] = [];
    // deno-lint-ignore no-this-alias
    for (let at: Guess = this; at.key !== undefined; at = at.rest!) fields.push([at.key, at.item!]);
    return new Map(fields.reverse());
  }

  /** The one type for the fields of a struct, were they the items of a map. */
  asItems(): Guess {
    let items = this.table.none;
    for (const field of this.fields().values()) items = items.or(field);
    return items;
  }

  /** The one type that holds the values of both. */
  or(other: Guess): Guess {
    if (other === this || other.kind === "none") return this;
    if (this.kind === "none") return other;
    const unions = this.unions ??= new Map();
    let union = unions.get(other);
    if (union === undefined) {
      unions.set(other, union = unite(this, other) ?? unite(other, this) ?? this.table.any);
      this.table.size++;
    }
    return union;
  }
}

function unite(a: Guess, b: Guess): Guess | undefined {
  if (a.kind === "int" && (b.kind === "long" || b.kind === "float")) return b;
  if (a.kind === "list" && b.kind === "list") return a.item!.or(b.item!).list();
  const { empty, string, any } = a.table;
  if (a.kind === "map" && b.kind === "map") {
    const keys = a.rest!.or(b.rest!);
    // One type for both would turn the map with string keys from an object into a Map.
    if (keys === any && (a.rest === string || b.rest === string)) return any;
    return a.item!.or(b.item!).mapBy(keys);
  }
  if (a.kind !== "struct") return undefined;
  if (b.kind === "map") return a.asItems().mapBy(string).or(b);
  if (b.kind !== "struct") return undefined;
  const fields = a.fields();
  for (const [key, guess] of b.fields()) {
    // A field can be left out, so there nil goes with any type.
    const known = fields.get(key);
    if (known === undefined || known.kind === "nil") fields.set(key, guess);
    else if (guess.kind !== "nil") fields.set(key, known.or(guess));
  }
  let struct: Guess | undefined = empty;
  for (const [key, guess] of fields) struct = struct?.branch(key)?.holding(guess);
  return struct ?? a.asItems().or(b.asItems()).mapBy(string);
}

/** The guesses from which all others are made. Dropping it frees them all. */
export class Guesses {
  size = 0;
  readonly none: Guess = new Guess(this, "none");
  readonly nil: Guess = new Guess(this, "nil");
  readonly bool: Guess = new Guess(this, "bool");
  readonly int: Guess = new Guess(this, "int");
  readonly long: Guess = new Guess(this, "long");
  readonly uint: Guess = new Guess(this, "uint");
  readonly float: Guess = new Guess(this, "float");
  readonly string: Guess = new Guess(this, "string");
  readonly bytes: Guess = new Guess(this, "bytes");
  readonly time: Guess = new Guess(this, "time");
  readonly any: Guess = new Guess(this, "any");
  /** An empty object, which may be a struct or a map. */
  readonly empty: Guess = new Guess(this, "struct");
}
