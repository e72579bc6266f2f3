import type { StandardSchema } from "../codec/standard_schema.ts";
import type { MethodInfo } from "./services.ts";

export const LIST_METHOD = "ferry.list";

/** One method, as `ferry.list` gives it. Schemas are JSON Schema, where their library offers it. */
export interface ListedMethod {
  readonly name: string;
  readonly input?: unknown;
  readonly output?: unknown;
}

type Converters = Record<"input" | "output", (options: { target: string }) => unknown>;

export function listMethods(methods: readonly MethodInfo[]): ListedMethod[] {
  return methods.map(({ name, input, output }) => ({
    name,
    ...(input && { input: jsonSchemaOf(input, "input") }),
    ...(output && { output: jsonSchemaOf(output, "output") }),
  }));
}

function jsonSchemaOf(schema: StandardSchema, side: keyof Converters): unknown {
  const standard: { vendor: string; jsonSchema?: Converters } = schema["~standard"];
  try {
    return JSON.parse(JSON.stringify(standard.jsonSchema![side]({ target: "draft-2020-12" })));
  } catch {
    // Not every library, nor every schema, can be said in JSON Schema.
    return { description: `a ${standard.vendor} schema` };
  }
}
