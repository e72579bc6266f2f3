// From the parser's tree to a file's descriptor, as `protoc` would make it. The library's own
// conversion lacks imports, JSON names and the right names for map entries.
import { create, type DescMessage, type MessageInitShape } from "@bufbuild/protobuf";
import * as pb from "@bufbuild/protobuf/wkt";
import protobuf from "protobufjs";
import { messageOf } from "../../../base/rpc_error.ts";
import { camelCase, entryName, qualify } from "../names.ts";
import { defaultOf, optionsOf } from "./options.ts";
import type { Outline } from "./outline.ts";
import { parse } from "./parse.ts";

type MessageInit = MessageInitShape<typeof pb.DescriptorProtoSchema>;
type FieldInit = MessageInitShape<typeof pb.FieldDescriptorProtoSchema>;
type Ranges = (number[] | string)[] | undefined;

const Type = pb.FieldDescriptorProto_Type;
const Label = pb.FieldDescriptorProto_Label;
const SCALAR = /^(double|float|(u?int|sint|s?fixed)(32|64)|bool|string|bytes)$/;

/** The names of types are left as they were written, for `link` to resolve. */
export function describeFile(name: string, text: string, outline: Outline): pb.FileDescriptorProto {
  const { root, package: packageName } = parse(text, outline);
  if (outline.unended) throw outline.error(outline.unended, "a statement that does not end");
  const space = packageName === undefined ? root : root.define(packageName);
  const describer = new Describer(outline);
  const imports = outline.declarations.filter(({ name, tokens }) =>
    name.startsWith('"') && tokens[1] !== "option"
  );
  const marked = (word: string) =>
    imports.flatMap(({ tokens }, i) => tokens[1] === word ? [i] : []);
  const { nestedType, ...members } = describer.members(space, "");
  const options = [...new Set([root, space])].flatMap(({ parsedOptions }) => parsedOptions ?? []);
  const statements = outline.declarations.filter(({ name }) => name.startsWith("option "));
  for (const option of options) {
    // One at a time first, so that a wrong one is named with its own line.
    const start = `option ${Object.keys(option)[0]}`;
    const at = statements.find(({ name }) => name.startsWith(start)) ??
      // The parser makes a name of whatever stands before the `=`.
      statements.find(({ tokens }) => tokens[1] !== "(" && tokens[2] !== "=") ?? statements[0];
    describer.options(pb.FileOptionsSchema, [option], at?.name ?? "");
  }
  return create(pb.FileDescriptorProtoSchema, {
    name,
    package: packageName,
    ...syntaxOf(outline),
    dependency: imports.map(({ name }) => name.slice(1)),
    publicDependency: marked("public"),
    weakDependency: marked("weak"),
    messageType: nestedType,
    ...members,
    service: space.nestedArray.filter((item) => item instanceof protobuf.Service)
      .map((service) => describer.service(service)),
    options: optionsOf(pb.FileOptionsSchema, options),
  });
}

function syntaxOf(outline: Outline): { syntax?: string; edition?: pb.Edition } {
  const year = outline.find("edition")?.tokens[2].slice(1);
  if (year) return { syntax: "editions", edition: pb.Edition[`EDITION_${year as "2023"}`] };
  const syntax = outline.find("syntax")?.tokens[2].slice(1) ?? "proto2";
  if (syntax === "proto2") return {};
  if (syntax === "proto3") return { syntax };
  throw outline.error("syntax", `the syntax must be "proto2" or "proto3", not "${syntax}"`);
}

const spansOf = (ranges: Ranges, past: number) =>
  ranges?.filter((range) => typeof range !== "string")
    .map(([start, end]) => ({ start, end: end + past }));
const namesOf = (ranges: Ranges) => ranges?.filter((range) => typeof range === "string");

class Describer {
  constructor(readonly outline: Outline) {}

  options<Schema extends DescMessage>(schema: Schema, parsed: object[] | undefined, at: string) {
    try {
      return optionsOf(schema, parsed);
    } catch (thrown) {
      throw this.outline.error(at, messageOf(thrown));
    }
  }

  /** What a file and a message can both hold. */
  members({ nestedArray: items }: protobuf.NamespaceBase, scope: string) {
    return {
      nestedType: items.filter((item) => item instanceof protobuf.Type)
        .map((type) => this.#message(type, qualify(scope, type.name))),
      enumType: items.filter((item) => item instanceof protobuf.Enum)
        .map((type) => this.#enum(type, qualify(scope, type.name))),
      extension: items.filter((item) => item instanceof protobuf.Field)
        .map((field) => this.#field(field, scope)),
    };
  }

  service({ name, methodsArray, parsedOptions }: protobuf.Service) {
    const method = methodsArray.map((rpc) => ({
      name: rpc.name,
      inputType: rpc.requestType,
      outputType: rpc.responseType,
      clientStreaming: rpc.requestStream,
      serverStreaming: rpc.responseStream,
      options: this.options(pb.MethodOptionsSchema, rpc.parsedOptions, `${name}.${rpc.name}`),
    }));
    return { name, method, options: this.options(pb.ServiceOptionsSchema, parsedOptions, name) };
  }

  #message(type: protobuf.Type, scope: string): MessageInit {
    const { nestedType, ...members } = this.members(type, scope);
    const order = (name: string) => this.outline.order(qualify(scope, name));
    const nested = nestedType.map((message) => ({ message, order: order(message.name!) }));
    // Those that stand for proto3's `optional` must come last.
    const isMadeUp = ({ fieldsArray }: protobuf.OneOf) =>
      +!!fieldsArray[0]?.options?.proto3_optional;
    const oneofs = type.oneofsArray.toSorted((a, b) => isMadeUp(a) - isMadeUp(b));
    const own = type.fieldsArray.filter(({ declaringField }) => !declaringField);
    const field = own.map((field): FieldInit => {
      const described = this.#field(field, scope);
      if (field.partOf) return { ...described, oneofIndex: oneofs.indexOf(field.partOf) };
      if (!(field instanceof protobuf.MapField)) return described;
      const message = mapEntry(field);
      nested.push({ message, order: order(field.name) });
      return { ...described, label: Label.REPEATED, type: undefined, typeName: message.name };
    });
    return {
      name: type.name,
      field: field.sort((a, b) => order(a.name!) - order(b.name!)),
      nestedType: nested.sort((a, b) => a.order - b.order).map(({ message }) => message),
      ...members,
      oneofDecl: oneofs.map(({ name }) => ({ name })),
      extensionRange: spansOf(type.extensions, 1),
      reservedRange: spansOf(type.reserved, 1),
      reservedName: namesOf(type.reserved),
      options: this.options(pb.MessageOptionsSchema, type.parsedOptions, scope),
    };
  }

  #field(field: protobuf.FieldBase, scope: string) {
    const group = field.parent?.get(field.type) as { group?: boolean } | null;
    const isGroup = group?.group && this.outline.find(qualify(scope, field.type))?.tokens ===
        this.outline.find(qualify(scope, field.name.toLowerCase()))?.tokens;
    const name = isGroup ? field.name.toLowerCase() : field.name;
    const at = qualify(scope, name);
    const { default: fallback, json_name, proto3_optional } = field.options ?? {};
    const declaration = this.outline.find(at);
    const isRequired = declaration?.tokens[0] === "required";
    return {
      name,
      number: field.id,
      label: field.repeated ? Label.REPEATED : isRequired ? Label.REQUIRED : Label.OPTIONAL,
      ...typeOf(field.type),
      ...(isGroup && { type: Type.GROUP }),
      extendee: field.extend,
      jsonName: json_name === undefined ? camelCase(name) : String(json_name),
      defaultValue: fallback === undefined
        ? undefined
        : defaultOf(field.type, fallback, declaration),
      proto3Optional: proto3_optional,
      options: this.options(pb.FieldOptionsSchema, field.parsedOptions, at),
    };
  }

  #enum({ name, values, valuesOptions, reserved, parsedOptions }: protobuf.Enum, scope: string) {
    const value = Object.entries(values).map(([name, number]) => {
      const given = [valuesOptions?.[name] ?? []].flat();
      const options = this.options(pb.EnumValueOptionsSchema, given, `${scope}.${name}`);
      return { name, number, options };
    });
    return {
      name,
      value,
      reservedRange: spansOf(reserved, 0),
      reservedName: namesOf(reserved),
      options: this.options(pb.EnumOptionsSchema, parsedOptions, scope),
    };
  }
}

function typeOf(name: string): { type?: pb.FieldDescriptorProto_Type; typeName?: string } {
  return SCALAR.test(name) ? { type: Type[name.toUpperCase() as "BOOL"] } : { typeName: name };
}

function mapEntry({ name, keyType, type }: protobuf.MapField): MessageInit {
  const field = [["key", keyType], ["value", type]].map(([name, type], i) => (
    { name, jsonName: name, number: i + 1, label: Label.OPTIONAL, ...typeOf(type) }
  ));
  return { name: entryName(name), field, options: { mapEntry: true } };
}
