import type { ShapeNode, StructNode } from "./node.ts";

type JsonSchema = Record<string, unknown>;

/** Describes a shape's values as JSON carries them. */
export function jsonSchemaOf(root: ShapeNode, target = "draft-2020-12"): JsonSchema {
  if (target !== "draft-2020-12" && target !== "draft-07") {
    throw new TypeError(`A shape gives JSON Schema draft-2020-12 or draft-07, not ${target}`);
  }
  const modern = target === "draft-2020-12";
  const section = modern ? "$defs" : "definitions";
  const names = new Map<ShapeNode, string>();
  const definitions: Record<string, JsonSchema> = {};

  function visit(node: ShapeNode): JsonSchema {
    switch (node.kind) {
      case "int":
      case "uint":
        if (node.bits < 53) return { type: "integer", minimum: node.min, maximum: node.max };
        return node.kind === "uint" ? { type: "integer", minimum: 0 } : { type: "integer" };
      case "float":
        return { type: "number" };
      case "bool":
        return { type: "boolean" };
      case "string":
        return { type: "string" };
      case "bytes":
        return { type: "string", contentEncoding: "base64" };
      case "time":
        return { type: "string", format: "date-time" };
      case "array":
        return { type: "array", items: visit(node.item) };
      case "map":
        return { type: "object", additionalProperties: visit(node.value) };
      case "struct":
        return visitStruct(node);
      case "optional":
        return { anyOf: [visit(node.inner), { type: "null" }] };
      case "recursive":
        if (!names.has(node)) {
          const name = `shape${names.size + 1}`;
          names.set(node, name);
          definitions[name] = visit(node.target);
        }
        return { $ref: `#/${section}/${names.get(node)}` };
      case "any":
      case "raw":
        return {};
    }
  }

  function visitStruct({ name, fields, asArray, unknownFields }: StructNode): JsonSchema {
    const title = name === undefined ? {} : { title: name };
    if (asArray) {
      const items = fields.map((field) => visit(field.shape));
      return { ...title, type: "array", [modern ? "prefixItems" : "items"]: items };
    }
    const always = fields.filter((field) => !field.omitEmpty && field.shape.kind !== "optional");
    return {
      ...title,
      type: "object",
      properties: Object.fromEntries(fields.map((field) => [field.name, visit(field.shape)])),
      required: always.map((field) => field.name),
      ...(unknownFields === "error" && { additionalProperties: false }),
    };
  }

  const schema = visit(root);
  return names.size === 0 ? schema : { ...schema, [section]: definitions };
}
