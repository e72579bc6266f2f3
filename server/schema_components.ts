type Schema = Record<string, unknown>;

const PLACE = "#/components/schemas/";
/** Keywords that hold data, in which `$ref` is only a key. */
const DATA_KEYWORDS = new Set(["const", "default", "enum", "examples"]);
/** Keywords whose keys are the user's names, and whose values are schemas. */
const MAP_KEYWORDS = new Set(["properties", "patternProperties", "dependentSchemas", "$defs"]);

/** The named schemas of an OpenAPI document. */
export class SchemaComponents {
  readonly schemas = new Map<string, unknown>();

  /**
   * Takes a JSON Schema that stood alone, and gives a reference to it. Its definitions become
   * components too, since `#` now means the whole document, and generators look nowhere else.
   */
  add(name: string, schema: unknown): { $ref: string } {
    const { $schema: _dialect, $id: _id, $defs = {}, ...root } = schema as Schema;
    const rootName = this.#claim(name);
    const names = new Map(
      Object.keys($defs as Schema).map((key) => [key, this.#claim(`${name}.${key}`)]),
    );
    const move = (reference: string): string => {
      const [, key, rest] = /^#\/\$defs\/([^/]+)(.*)$/s.exec(reference) ?? [];
      const moved = key && (names.get(key) ?? names.get(unescapeKey(key)));
      if (moved) return PLACE + moved + rest;
      const isLocal = /^#($|\/)/.test(reference) && !reference.startsWith(PLACE);
      return isLocal ? PLACE + rootName + reference.slice(1) : reference;
    };
    this.schemas.set(rootName, withReferences(root, move));
    for (const [key, moved] of names) {
      this.schemas.set(moved, withReferences(($defs as Schema)[key], move));
    }
    return { $ref: PLACE + rootName };
  }

  #claim(wanted: string): string {
    const base = wanted.replace(/[^\w.-]/g, "_");
    let name = base;
    for (let count = 2; this.schemas.has(name); count++) name = `${base}${count}`;
    this.schemas.set(name, {});
    return name;
  }
}

/** A key as it was before it became a step of a JSON Pointer in a URI. */
function unescapeKey(step: string): string {
  try {
    return decodeURIComponent(step).replaceAll("~1", "/").replaceAll("~0", "~");
  } catch {
    return step;
  }
}

function withReferences(schema: unknown, move: (reference: string) => string): unknown {
  if (typeof schema !== "object" || schema === null) return schema;
  const moveIn = (part: unknown) => withReferences(part, move);
  if (Array.isArray(schema)) return schema.map(moveIn);
  return mapValues(schema, (value, keyword) => {
    if (keyword === "$ref" && typeof value === "string") return move(value);
    if (DATA_KEYWORDS.has(keyword)) return value;
    return MAP_KEYWORDS.has(keyword) ? mapValues(Object(value), moveIn) : moveIn(value);
  });
}

function mapValues(object: object, change: (value: unknown, key: string) => unknown): Schema {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}
