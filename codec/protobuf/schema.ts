import {
  create,
  createFileRegistry,
  type DescFile,
  type DescMethod,
  type FileRegistry,
  toBinary,
} from "@bufbuild/protobuf";
import * as pb from "@bufbuild/protobuf/wkt";
import type { StructNode } from "../shape/node.ts";
import { protoMessage } from "./message.ts";
import { lowerFirst } from "./names.ts";
import { Plans } from "./plan.ts";
import type { Proto, ProtoMessage, ProtoMethod } from "./proto.ts";

function byName(files: DescFile[]): Map<string, pb.FileDescriptorProto> {
  // The library's own copies do not name their imports.
  return new Map(files.map(({ proto, dependencies }) => [
    proto.name,
    Object.assign(create(pb.FileDescriptorProtoSchema), proto, {
      dependency: dependencies.map(({ proto }) => proto.name),
    }),
  ]));
}

/** Those that `Any` and an error's details can always hold. */
const ALWAYS_KNOWN = byName([
  pb.file_google_protobuf_any,
  pb.file_google_protobuf_duration,
  pb.file_google_protobuf_empty,
  pb.file_google_protobuf_field_mask,
  pb.file_google_protobuf_struct,
  pb.file_google_protobuf_timestamp,
  pb.file_google_protobuf_wrappers,
]);

export const WELL_KNOWN_FILES: ReadonlyMap<string, pb.FileDescriptorProto> = new Map([
  ...ALWAYS_KNOWN,
  ...byName([
    pb.file_google_protobuf_api,
    pb.file_google_protobuf_compiler_plugin,
    pb.file_google_protobuf_cpp_features,
    pb.file_google_protobuf_descriptor,
    pb.file_google_protobuf_go_features,
    pb.file_google_protobuf_java_features,
    pb.file_google_protobuf_source_context,
    pb.file_google_protobuf_type,
  ]),
]);

interface SchemaOptions {
  /** Whether a service's methods are among the `methods`. */
  serves(file: string, service: string): boolean;
  placeOf(file: string, symbol: string): string;
  readonly structs?: ReadonlyMap<string, StructNode>;
}

const IDEMPOTENCY = ["unknown", "no_side_effects", "idempotent"] as const;

const setOf = (file: pb.FileDescriptorProto[]) => create(pb.FileDescriptorSetSchema, { file });

/** Linked files, with the codecs of their messages. */
export class Schema implements Proto {
  readonly methods: readonly ProtoMethod[];
  readonly registry: FileRegistry;
  readonly #files: pb.FileDescriptorProto[];
  readonly #plans: Plans;
  readonly #messages = new Map<string, ProtoMessage>();

  /** Each file must come after those that it imports. */
  constructor(files: pb.FileDescriptorProto[], options: SchemaOptions) {
    this.#files = files;
    const more = [...ALWAYS_KNOWN.values()].filter((a) => !files.some((b) => a.name === b.name));
    this.registry = createFileRegistry(setOf([...more, ...files]));
    this.#plans = new Plans(this.registry, options.structs);
    this.methods = [...this.registry.files].flatMap(({ services }) => services)
      .filter(({ file, typeName }) => options.serves(file.proto.name, typeName))
      .flatMap(({ methods }) => methods)
      .map((method) => this.#method(method, options));
  }

  message(name: string): ProtoMessage | undefined {
    const made = this.#messages.get(name);
    const described = made ? undefined : this.registry.getMessage(name);
    if (described) this.#messages.set(name, protoMessage(described, this.#plans));
    return this.#messages.get(name);
  }

  descriptorSet(): Uint8Array {
    return toBinary(pb.FileDescriptorSetSchema, setOf(this.#files));
  }

  #method(method: DescMethod, options: SchemaOptions): ProtoMethod {
    const { name, parent: service, proto } = method;
    const names = [service.typeName, service.name].flatMap((prefix) =>
      [name, lowerFirst(name)].map((last) => `${prefix}.${last}`)
    );
    return {
      path: `/${service.typeName}/${name}`,
      names: [...new Set(names)],
      place: options.placeOf(service.file.proto.name, names[0]),
      input: this.message(method.input.typeName)!,
      output: this.message(method.output.typeName)!,
      inputStreams: proto.clientStreaming,
      outputStreams: proto.serverStreaming,
      idempotency: IDEMPOTENCY[method.idempotency],
    };
  }
}
