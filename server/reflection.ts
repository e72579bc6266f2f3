import type { ErrorCode } from "../base/rpc_error.ts";
import type { ErrorDeclarations } from "../codec/declarations.ts";
import type { Proto } from "../codec/protobuf/proto.ts";
import type { StandardSchema } from "../codec/standard_schema.ts";
import type { MethodInfo } from "./services.ts";

export const LIST_METHOD = "ferry.list";
export const PROTO_METHOD = "ferry.grpc.proto";

/** The `.proto` files of a server's numbered shapes, and why each other method is in none. */
export interface ListedProto {
  readonly files: readonly { readonly package: string; readonly text: string }[];
  readonly refusals: readonly (readonly [method: string, why: string])[];
}

export async function listProto(
  methods: readonly MethodInfo[],
  proto?: Proto,
): Promise<ListedProto> {
  const { protoOfShapes } = await import("../codec/protobuf/from_shapes.ts");
  const { files, refusals } = protoOfShapes(methods, proto);
  return { files, refusals: [...refusals] };
}

/** One method, as `ferry.list` gives it. Schemas are JSON Schema, where their library offers it. */
export interface ListedMethod {
  readonly name: string;
  readonly input?: unknown;
  readonly output?: unknown;
  readonly errors?: Readonly<Record<string, { readonly code: ErrorCode; readonly data?: unknown }>>;
}

type Converters = Record<
  "input" | "output",
  (options: { target: string; libraryOptions?: object }) => unknown
>;

export function listMethods(methods: readonly MethodInfo[]): ListedMethod[] {
  return methods.map(({ name, input, output, errors }) => ({
    name,
    ...(input && { input: jsonSchemaOf(input, "input") }),
    ...(output && { output: jsonSchemaOf(output, "output") }),
    ...(errors && { errors: listErrors(errors) }),
  }));
}

function listErrors(errors: ErrorDeclarations): ListedMethod["errors"] {
  return Object.fromEntries(
    Object.entries(errors).map(([name, { code, data }]) => [
      name,
      { code, ...(data && { data: jsonSchemaOf(data, "output") }) },
    ]),
  );
}

/** What has each library give up on one field that JSON Schema cannot say, not on the whole. */
const LENIENCE: Readonly<Record<string, object>> = {
  zod: { unrepresentable: "any", override: nameZodType },
  valibot: { errorMode: "ignore" },
  arktype: { fallback: ({ base }: { base: unknown }) => base },
};

function nameZodType(
  node: { zodSchema: { _zod: { def: { type: string } } }; jsonSchema: object },
): void {
  const { type } = node.zodSchema._zod.def;
  if (!["date", "bigint", "map", "set"].includes(type)) return;
  Object.assign(node.jsonSchema, { description: `a ${type}`, ...node.jsonSchema });
}

export function jsonSchemaOf(schema: StandardSchema, side: keyof Converters): unknown {
  const { vendor, jsonSchema }: { vendor: string; jsonSchema?: Converters } = schema["~standard"];
  try {
    const options = { target: "draft-2020-12", libraryOptions: LENIENCE[vendor] };
    return JSON.parse(JSON.stringify(jsonSchema![side](options)));
  } catch {
    // Not every library, nor every schema, can be said in JSON Schema.
    return { description: `a ${vendor} schema` };
  }
}
