// Asks a server for its services' descriptors.
import { fromBinary } from "@bufbuild/protobuf";
import { type FileDescriptorProto, FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { messageOf, RpcError, toRpcError } from "../../base/rpc_error.ts";
import type { Proto } from "../../codec/protobuf/proto.ts";
import type { ReflectionRequest, ReflectionResponse } from "../../codec/protobuf/reflect.ts";
import { Schema, WELL_KNOWN_FILES } from "../../codec/protobuf/schema.ts";
import { REFLECTION_VERSIONS } from "../../codec/protobuf/standard.ts";
import type { Client } from "../client.ts";

type Ask = (requests: ReflectionRequest[]) => Promise<ReflectionResponse[]>;

/** Far more than any real API has. */
const MAX_DESCRIPTOR_BYTES = 32 * 1024 * 1024;

/** `client` must know the standard services. */
export async function reflectProto(client: Client, timeout: number): Promise<Proto> {
  const deadline = performance.now() + timeout;
  for (const version of REFLECTION_VERSIONS) {
    const name = `grpc.reflection.${version}.ServerReflection.ServerReflectionInfo`;
    try {
      return await learn((requests) => ask(client, name, requests, deadline - performance.now()));
    } catch (cause) {
      const { code } = toRpcError(cause, "internal");
      if (code === "unimplemented") continue;
      throw new RpcError(code, `Cannot learn the server's methods: ${messageOf(cause)}`, { cause });
    }
  }
  throw new RpcError("unimplemented", "The server has no reflection, so its .proto must be given");
}

async function ask(client: Client, name: string, requests: ReflectionRequest[], timeout: number) {
  const responses: ReflectionResponse[] = [];
  const items = (async function* () {
    yield* requests;
  })();
  let size = 0;
  for await (const item of client.call<ReflectionResponse>(name, items, { timeout })) {
    for (const file of item.fileDescriptorResponse?.fileDescriptorProto ?? []) size += file.length;
    if (responses.push(item) > requests.length || size > MAX_DESCRIPTOR_BYTES) {
      throw new RpcError("resource_exhausted", "it sends too much");
    }
  }
  return responses;
}

async function learn(ask: Ask): Promise<Proto> {
  const [list] = await ask([{ listServices: "" }]);
  if (list?.errorResponse) throw new Error(list.errorResponse.errorMessage);
  const services = list?.listServicesResponse?.service.map(({ name }) => name) ?? [];
  const files = new Map<string, FileDescriptorProto>();
  const asked = new Set<string>();
  let size = 0;
  let requests: ReflectionRequest[] = services.map((name) => ({ fileContainingSymbol: name }));
  while (requests.length > 0) {
    for (const { fileDescriptorResponse } of await ask(requests)) {
      for (const bytes of fileDescriptorResponse?.fileDescriptorProto ?? []) {
        const file = fromBinary(FileDescriptorProtoSchema, bytes);
        if (!files.has(file.name)) size += bytes.length;
        if (size > MAX_DESCRIPTOR_BYTES) throw new Error("it sends too much");
        files.set(file.name, file);
      }
    }
    const imports = new Set([...files.values()].flatMap(({ dependency }) => dependency));
    const missing = [...imports].filter((name) => !files.has(name) && !asked.has(name));
    for (const name of missing) asked.add(name);
    requests = missing.map((fileByFilename) => ({ fileByFilename }));
  }
  const listed = new Set(services);
  return new Schema(importsFirst(files), {
    serves: (_file, service) => listed.has(service),
    placeOf: (file) => file,
  });
}

/** Servers often lack a file that is imported only for its options. Such an import is dropped. */
function importsFirst(files: Map<string, FileDescriptorProto>): FileDescriptorProto[] {
  const seen = new Set<string>();
  const ordered = new Map<string, FileDescriptorProto>();
  const visit = (name: string): boolean => {
    const file = files.get(name) ?? WELL_KNOWN_FILES.get(name);
    if (file === undefined || seen.has(name)) return ordered.has(name);
    seen.add(name);
    const found = file.dependency.filter(visit);
    if (found.length < file.dependency.length) {
      Object.assign(file, { dependency: found, publicDependency: [], weakDependency: [] });
    }
    ordered.set(name, file);
    return true;
  };
  for (const name of files.keys()) visit(name);
  return [...ordered.values()];
}
