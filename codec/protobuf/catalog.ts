// All that one server offers in protobuf: its `.proto` files, its numbered shapes, and gRPC's own.
import { createFileRegistry, type FileRegistry } from "@bufbuild/protobuf";
import { messageOf, type RpcError } from "../../base/rpc_error.ts";
import { detailsOf, statusOf } from "./details.ts";
import { protoOfShapes } from "./from_shapes.ts";
import type { Detail, Proto, ProtoMethod } from "./proto.ts";
import { reflect, type ReflectionRequest, type ReflectionResponse } from "./reflect.ts";
import type { Schema } from "./schema.ts";
import type { ShapedMethod } from "./shape_file.ts";
import { compile } from "./source/compile.ts";
import { standardSchema } from "./standard.ts";

interface CatalogEntry {
  /** The registered method that serves it, if there is one. */
  readonly name: string | undefined;
  readonly method: ProtoMethod;
}

export interface Catalog {
  /** Full names, such as `depot.v1.Depot`. */
  readonly services: readonly string[];
  find(path: string): CatalogEntry | undefined;
  /** Why a registered method has no protobuf form. */
  whyNot(name: string): string | undefined;
  reflect(request: ReflectionRequest): ReflectionResponse;
  details(data: unknown): Detail[];
  status(error: RpcError): Uint8Array | undefined;
}

const serviceOf = ({ path }: ProtoMethod): string => path.split("/")[1];

export function openCatalog(methods: readonly ShapedMethod[], proto?: Proto): Catalog {
  const registered = new Set(methods.map(({ name }) => name));
  const entries = new Map<string, CatalogEntry>();
  const add = (method: ProtoMethod, names: readonly string[]) => {
    if (entries.has(method.path)) return;
    entries.set(method.path, { name: names.find((name) => registered.has(name)), method });
  };
  for (const method of proto?.methods ?? []) add(method, method.names);

  const { files, structs, refusals } = protoOfShapes(methods, proto);
  const schemas = [standardSchema()];
  for (const { name, text } of files) {
    try {
      schemas.push(compile([{ name, label: name, content: text }], { structs }));
    } catch (thrown) {
      for (const { name } of methods) refusals.set(name, refusals.get(name) ?? messageOf(thrown));
    }
  }
  // A service of the user's that happens to be called Health does not answer gRPC's probes.
  for (const method of schemas.toReversed().flatMap(({ methods }) => methods)) {
    add(method, method.names.slice(0, 1));
  }
  if (proto) schemas.push(proto as Schema);

  const services = [...new Set(Array.from(entries.values(), ({ method }) => serviceOf(method)))];
  let registry: FileRegistry | undefined;
  return {
    services,
    find: (path) => entries.get(path),
    whyNot(name) {
      if (!registered.has(name)) return undefined;
      const served = [...entries.values()].find((entry) => entry.name === name);
      if (served) return `${name} is served at ${served.method.path}`;
      return `${name} has no protobuf form: ${refusals.get(name) ?? "the .proto lacks it"}`;
    },
    reflect(request) {
      registry ??= createFileRegistry(...schemas.map((schema) => schema.registry));
      return reflect(request, registry, services);
    },
    details: (data) => detailsOf(data, proto),
    status: (error) => statusOf(error, proto),
  };
}
