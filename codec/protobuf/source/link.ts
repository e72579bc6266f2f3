// Resolves the names of types across files, and makes the checks that the parser does not.
import * as pb from "@bufbuild/protobuf/wkt";
import { FIELD_NUMBERS, isFieldNumber } from "../../shape/field_numbers.ts";
import { qualify, scopeOf } from "../names.ts";

type File = pb.FileDescriptorProto;
/** Makes the error for a fault at the declaration with a full name. */
type Blame = (name: string, problem: string) => Error;

interface Definition {
  readonly kind: "package" | "message" | "enum" | "other";
  readonly file: File;
  readonly values?: readonly { name: string }[];
}

const Type = pb.FieldDescriptorProto_Type;

export class Linker {
  readonly #symbols = new Map<string, Definition>();
  readonly #files = new Map<string, File>();

  /** Takes a file's names. Its imports must have been added. */
  add(file: File, blame: Blame): void {
    this.#files.set(file.name, file);
    const define = (
      name: string,
      kind: Definition["kind"],
      at = name,
      values?: { name: string }[],
    ) => {
      const earlier = this.#symbols.get(name);
      if (earlier && (kind !== "package" || earlier.kind !== "package")) {
        throw blame(at, `${name} is defined already, in ${earlier.file.name}`);
      }
      this.#symbols.set(name, { kind, file, values });
    };
    for (let name = file.package; name !== ""; name = scopeOf(name)) define(name, "package");
    for (const { scope, message, enums, fields } of scopesOf(file)) {
      if (message) define(scope, "message");
      for (const { name } of fields) define(qualify(scope, name), "other");
      for (const { name, value } of enums) {
        const full = qualify(scope, name);
        define(full, "enum", full, value);
        // An enum's values are its siblings, not its children.
        for (const item of value) {
          define(qualify(scope, item.name), "other", `${full}.${item.name}`);
        }
      }
    }
    for (const { name } of file.service) define(qualify(file.package, name), "other");
  }

  /** Gives each type in a parsed file its full name. */
  link(file: File, blame: Blame): void {
    const visible = new Set([file, ...file.dependency.flatMap((name) => this.#exported(name))]);
    const resolve = (name: string, at: string, kinds: string[]): [string, Definition] => {
      const full = this.#lookUp(name, scopeOf(at));
      const found = this.#symbols.get(full);
      if (found === undefined) throw blame(at, `the type ${name} is not defined`);
      if (!kinds.includes(found.kind)) throw blame(at, `${name} is not a ${kinds.join(" or ")}`);
      if (visible.has(found.file)) return [`.${full}`, found];
      throw blame(at, `the type ${name} is in ${found.file.name}, which this file does not import`);
    };
    for (const { scope, message, enums, fields } of scopesOf(file)) {
      for (const field of fields) {
        const at = qualify(scope, field.name);
        if (field.extendee) [field.extendee] = resolve(field.extendee, at, ["message"]);
        let values;
        if (field.typeName) {
          [field.typeName, { values }] = resolve(field.typeName, at, ["message", "enum"]);
          if (field.type !== Type.GROUP) field.type = values ? Type.ENUM : Type.MESSAGE;
        }
        const problem = numberProblem(field, message) ?? defaultProblem(field, file, values);
        if (problem) throw blame(at, problem);
      }
      if (message) checkRanges([...message.reservedRange, ...message.extensionRange], scope, blame);
      if (message && file.syntax !== "") checkJsonNames(message, scope, blame);
      for (const type of enums) checkEnum(type, qualify(scope, type.name), file, blame);
    }
    for (const service of file.service) {
      for (const method of service.method) {
        const at = qualify(file.package, `${service.name}.${method.name}`);
        [method.inputType] = resolve(method.inputType, at, ["message"]);
        [method.outputType] = resolve(method.outputType, at, ["message"]);
      }
    }
  }

  /** A file, and those that it imports publicly. */
  #exported(name: string): File[] {
    const file = this.#files.get(name)!;
    return [file, ...file.publicDependency.flatMap((i) => this.#exported(file.dependency[i]))];
  }

  /** The innermost scope that has the name's first part decides. */
  #lookUp(name: string, scope: string): string {
    if (name.startsWith(".")) return name.slice(1);
    const [first] = name.split(".");
    for (; scope !== ""; scope = scopeOf(scope)) {
      const kind = this.#symbols.get(`${scope}.${first}`)?.kind ?? "other";
      if (kind !== "other" && (kind !== "package" || first !== name)) break;
    }
    return qualify(scope, name);
  }
}

interface Scope {
  readonly scope: string;
  readonly message?: pb.DescriptorProto;
  readonly enums: readonly pb.EnumDescriptorProto[];
  readonly fields: readonly pb.FieldDescriptorProto[];
}

function* scopesOf(file: File): Generator<Scope> {
  yield { scope: file.package, enums: file.enumType, fields: file.extension };
  yield* messagesOf(file.package, file.messageType);
}

function* messagesOf(parent: string, messages: pb.DescriptorProto[]): Generator<Scope> {
  for (const message of messages) {
    const scope = qualify(parent, message.name);
    const fields = [...message.field, ...message.extension];
    yield { scope, message, enums: message.enumType, fields };
    yield* messagesOf(scope, message.nestedType);
  }
}

function numberProblem(field: pb.FieldDescriptorProto, message?: pb.DescriptorProto) {
  const { name, number, extendee } = field;
  if (!isFieldNumber(number)) return `a field's number must be ${FIELD_NUMBERS}: ${number}`;
  if (extendee || !message) return undefined;
  const holds = ({ start, end }: { start: number; end: number }) => number >= start && number < end;
  if (message.reservedRange.some(holds)) return `the number ${number} is reserved`;
  if (message.extensionRange.some(holds)) return `the number ${number} is kept for extensions`;
  if (message.reservedName.includes(name)) return `the name ${name} is reserved`;
}

function defaultProblem(field: pb.FieldDescriptorProto, file: File, values?: Definition["values"]) {
  if (!Object.hasOwn(field, "defaultValue")) return undefined;
  const { type, label, defaultValue: text } = field;
  if (file.syntax === "proto3") return "proto3 has no defaults";
  const fits = values
    ? values.some(({ name }) => name === text)
    : type === Type.BOOL
    ? text === "true" || text === "false"
    : type === Type.FLOAT || type === Type.DOUBLE
    ? /^(-?\d+(\.\d+)?(e[-+]\d+)?|-?inf|nan)$/.test(text)
    : type === Type.STRING || type === Type.BYTES || isIntegerOf(Type[type], text);
  const isSingle = label !== pb.FieldDescriptorProto_Label.REPEATED && type !== Type.MESSAGE;
  return fits && isSingle ? undefined : `this field cannot have the default ${text}`;
}

/** `type` is a name such as `SFIXED32`. */
function isIntegerOf(type: string, text: string): boolean {
  if (!/^-?\d+$/.test(text)) return false;
  const wrap = /^(UINT|FIXED)/.test(type) ? BigInt.asUintN : BigInt.asIntN;
  return wrap(type.endsWith("64") ? 64 : 32, BigInt(text)) === BigInt(text);
}

const isInt32 = (number: number): boolean => (number | 0) === number;

function checkRanges(ranges: { start: number; end: number }[], name: string, blame: Blame): void {
  if (ranges.every(({ start, end }) => isInt32(start) && isInt32(end))) return;
  throw blame(name, `a range of numbers in ${name} goes beyond 32 bits`);
}

function checkJsonNames(message: pb.DescriptorProto, scope: string, blame: Blame): void {
  const names = new Map<string, string>();
  for (const { name, jsonName } of message.field) {
    const rival = names.get(jsonName);
    if (rival) throw blame(`${scope}.${name}`, `${rival} and ${name} are both ${jsonName} in JSON`);
    names.set(jsonName, name);
  }
}

function checkEnum(type: pb.EnumDescriptorProto, name: string, file: File, blame: Blame): void {
  const [first] = type.value;
  if (first === undefined) throw blame(name, `the enum ${type.name} has no value`);
  const large = type.value.find(({ number }) => !isInt32(number));
  if (large) throw blame(`${name}.${large.name}`, `the value of ${large.name} is beyond 32 bits`);
  checkRanges(type.reservedRange, name, blame);
  const openness = type.options?.features?.enumType || file.options?.features?.enumType;
  if (file.syntax !== "" && openness !== pb.FeatureSet_EnumType.CLOSED && first.number !== 0) {
    throw blame(`${name}.${first.name}`, `the first value of the enum ${type.name} must be 0`);
  }
}
