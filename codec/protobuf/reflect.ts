// Answers gRPC's server reflection.
import { type DescFile, type FileRegistry, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { quote } from "../../base/printable.ts";
import { ERROR_CODES, type ErrorCode } from "../../base/rpc_error.ts";
import { lastPart, scopeOf } from "./names.ts";

export interface ReflectionRequest {
  readonly host?: string;
  readonly fileByFilename?: string;
  readonly fileContainingSymbol?: string;
  readonly fileContainingExtension?: { containingType: string; extensionNumber: number };
  readonly allExtensionNumbersOfType?: string;
  readonly listServices?: string;
}

export interface ReflectionResponse {
  readonly validHost?: string;
  readonly originalRequest?: ReflectionRequest;
  readonly fileDescriptorResponse?: { fileDescriptorProto: Uint8Array[] };
  readonly allExtensionNumbersResponse?: { baseTypeName: string; extensionNumber: number[] };
  readonly listServicesResponse?: { service: { name: string }[] };
  readonly errorResponse?: { errorCode: number; errorMessage: string };
}

export function reflect(
  request: ReflectionRequest,
  registry: FileRegistry,
  services: readonly string[],
): ReflectionResponse {
  return {
    validHost: request.host,
    originalRequest: request,
    ...answer(request, registry, services),
  };
}

function answer(
  request: ReflectionRequest,
  registry: FileRegistry,
  services: readonly string[],
): ReflectionResponse {
  const { fileByFilename: file, fileContainingSymbol: symbol } = request;
  const { fileContainingExtension: extension, allExtensionNumbersOfType: type } = request;
  if (request.listServices !== undefined) {
    return { listServicesResponse: { service: services.map((name) => ({ name })) } };
  }
  if (file !== undefined) return filesFrom(registry.getFile(file), `file ${quote(file)}`);
  if (symbol !== undefined) return filesFrom(fileOf(symbol, registry), `symbol ${quote(symbol)}`);
  if (extension !== undefined) {
    const message = registry.getMessage(extension.containingType);
    const found = message && registry.getExtensionFor(message, extension.extensionNumber);
    return filesFrom(found?.file, "such extension");
  }
  if (type === undefined) return failure("invalid_argument", "The request asks for nothing");
  if (!registry.getMessage(type)) return failure("not_found", `There is no message ${quote(type)}`);
  const extensionNumber = [...registry].flatMap((item) =>
    item.kind === "extension" && item.extendee.typeName === type ? [item.number] : []
  );
  return { allExtensionNumbersResponse: { baseTypeName: type, extensionNumber } };
}

function fileOf(symbol: string, registry: FileRegistry): DescFile | undefined {
  const found = registry.get(symbol);
  if (found) return found.file;
  const isIt = ({ name }: { name: string }) => name === lastPart(symbol);
  const scope = scopeOf(symbol);
  const service = registry.getService(scope);
  if (service?.methods.some(isIt)) return service.file;
  const message = registry.getMessage(scope);
  if (message?.fields.some(isIt) || message?.oneofs.some(isIt)) return message.file;
  return [...registry].find((item) =>
    item.kind === "enum" && scopeOf(item.typeName) === scope && item.values.some(isIt)
  )?.file;
}

/** The file, and then all that it imports. */
function filesFrom(first: DescFile | undefined, what: string): ReflectionResponse {
  if (first === undefined) return failure("not_found", `There is no ${what}`);
  const files = new Set([first]);
  for (const file of files) file.dependencies.forEach((imported) => files.add(imported));
  const encoded = Array.from(files, ({ proto }) => toBinary(FileDescriptorProtoSchema, proto));
  return { fileDescriptorResponse: { fileDescriptorProto: encoded } };
}

function failure(code: ErrorCode, errorMessage: string): ReflectionResponse {
  return { errorResponse: { errorCode: ERROR_CODES.indexOf(code) + 1, errorMessage } };
}
