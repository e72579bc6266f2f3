// The text of one package's `.proto`, made from shapes.
import { describeNode } from "../shape/description.ts";
import { hasFieldNumbers } from "../shape/field_numbers.ts";
import { type FieldNode, nodeOf, resolve, type ShapeNode, type StructNode } from "../shape/node.ts";
import type { Shape } from "../shape/shape.ts";
import type { StandardSchema } from "../standard_schema.ts";
import { camelCase, lastPart, qualify, scopeOf, upperFirst } from "./names.ts";

/** What a server knows of one of its methods. */
export interface ShapedMethod {
  readonly name: string;
  readonly input?: StandardSchema;
  readonly output?: StandardSchema;
  readonly takesStream?: boolean;
  readonly givesStream?: boolean;
}

/** Says why a method has no protobuf form. */
export class Refusal extends Error {}

const IDENTIFIER = /^[A-Za-z_]\w*$/;
const identifierOf = (text: string) => text.replace(/\W/g, "_").replace(/^(?![A-Za-z])/, "x");
const snakeCase = (key: string) => key.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toLowerCase();

export class FileWriter {
  readonly #services = new Map<string, string[]>();
  readonly #messages: string[] = [];
  readonly #imports = new Set<string>();
  /** By description, not by identity, which a shape loses on its way from a worker. */
  readonly #names = new Map<string, string>();
  /** The structs being written, which may contain themselves. */
  readonly #open = new Map<StructNode, string>();

  constructor(
    readonly packageName: string,
    readonly taken: Set<string>,
    readonly structs: Map<string, StructNode>,
  ) {}

  add({ name, input, output, takesStream, givesStream }: ShapedMethod): void {
    if (!hasFieldNumbers(input) || !hasFieldNumbers(output)) {
      const side = hasFieldNumbers(input) ? "output" : "input";
      throw new Refusal(`its ${side} is not a struct with field numbers`);
    }
    if (!name.includes(".")) throw new Refusal("it belongs to no service");
    if (!name.split(".").every((part) => IDENTIFIER.test(part))) {
      throw new Refusal("protobuf allows only letters, digits and _ in its name");
    }
    const rpc = lastPart(name);
    const side = (schema: unknown, suffix: string, streams?: boolean) => {
      const type = this.#type(
        nodeOf(schema as Shape),
        upperFirst(rpc) + suffix,
        suffix.toLowerCase(),
      );
      // Inside a service, a method's name hides a message's.
      const hidden = this.taken.has(`${scopeOf(name)}.${type}`);
      return `${streams ? "stream " : ""}${hidden ? `.${qualify(this.packageName, type)}` : type}`;
    };
    const line = `  rpc ${rpc}(${side(input, "Request", takesStream)}) ` +
      `returns (${side(output, "Response", givesStream)});\n`;
    const service = lastPart(scopeOf(name));
    this.#services.set(service, [...this.#services.get(service) ?? [], line]);
  }

  text(): string {
    return [
      'syntax = "proto3";\n',
      this.packageName && `package ${this.packageName};\n`,
      [...this.#imports].sort().map((name) => `import "google/protobuf/${name}.proto";\n`).join(""),
      ...Array.from(this.#services, ([name, lines]) => `service ${name} {\n${lines.join("")}}\n`),
      ...this.#messages,
    ].filter(Boolean).join("\n");
  }

  #message(node: StructNode, hint: string, path: string): string {
    const key = JSON.stringify(
      node.name === undefined ? [hint, describeNode(node)] : describeNode(node),
    );
    const known = this.#open.get(node) ?? this.#names.get(key);
    if (known) return known;
    const base = upperFirst(identifierOf(node.name ?? hint));
    let name = base;
    for (let n = 2; this.taken.has(qualify(this.packageName, name)); n++) name = base + n;
    this.taken.add(qualify(this.packageName, name));
    this.structs.set(qualify(this.packageName, name), node);
    this.#names.set(key, name);
    this.#open.set(node, name);
    const place = this.#messages.push("") - 1;
    const used = new Set<string>();
    const lines = node.fields.map((field) =>
      this.#field(field, name, `${path}.${field.key}`, used)
    );
    this.#open.delete(node);
    this.#messages[place] = `message ${name} {${lines.length > 0 ? "\n" : ""}${lines.join("")}}\n`;
    return name;
  }

  #field({ key, name, shape, number }: FieldNode, parent: string, path: string, used: Set<string>) {
    if (number === undefined) throw new Refusal(`${path} has no number`);
    let own = snakeCase(identifierOf(key));
    while (used.has(camelCase(own))) own += `_${number}`;
    used.add(camelCase(own));
    const hint = parent + upperFirst(camelCase(own));
    const option = camelCase(own) === name ? "" : ` [json_name = ${JSON.stringify(name)}]`;
    return `  ${this.#labelled(resolve(shape), hint, path)} ${own} = ${number}${option};\n`;
  }

  #labelled(node: ShapeNode, hint: string, path: string): string {
    if (node.kind === "array") return `repeated ${this.#type(node.item, hint, path)}`;
    if (node.kind === "optional") return `optional ${this.#type(node.inner, hint, path)}`;
    if (node.kind !== "map") return this.#type(node, hint, path);
    const key = this.#type(node.key, hint, path);
    if (!/^(u?int\d+|bool|string)$/.test(key)) throw new Refusal(`${path} has keys of ${key}`);
    return `map<${key}, ${this.#type(node.value, hint, path)}>`;
  }

  #type(given: ShapeNode, hint: string, path: string): string {
    const node = resolve(given);
    switch (node.kind) {
      case "int":
      case "uint":
        return node.kind + (node.bits > 32 ? 64 : 32);
      case "float":
        return node.bits === 32 ? "float" : "double";
      case "bool":
      case "string":
      case "bytes":
        return node.kind;
      case "struct":
        return this.#message(node, hint, path);
      case "time":
        this.#imports.add("timestamp");
        return "google.protobuf.Timestamp";
      case "any":
        this.#imports.add("struct");
        return "google.protobuf.Value";
      case "raw":
        throw new Refusal(`${path} is t.raw`);
      default:
        throw new Refusal(`${path} nests arrays, maps or optionals with no struct between them`);
    }
  }
}
