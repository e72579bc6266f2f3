import { describeShape, shapeFromDescription } from "../../codec/shape/description.ts";
import { isShape } from "../../codec/shape/shape.ts";
import type { StandardSchema } from "../../codec/standard_schema.ts";
import { listMethods } from "../../server/reflection.ts";
import type { Entry, MethodInfo } from "../../server/services.ts";
import type { MethodDescription, SchemaDescription } from "./messages.ts";

export function describeMethod({ name, service, input, output }: Entry): MethodDescription {
  const [listed] = listMethods([{ name, input, output }]);
  return {
    name,
    service,
    input: input && describeSchema(input, listed.input),
    output: output && describeSchema(output, listed.output),
  };
}

function describeSchema(schema: StandardSchema, jsonSchema: unknown): SchemaDescription {
  const { vendor } = schema["~standard"];
  return isShape(schema) ? { vendor, shape: describeShape(schema) } : { vendor, jsonSchema };
}

/** Shapes come back whole. Other schemas only describe: it is the worker that checks values. */
export function methodOf({ name, input, output }: MethodDescription): MethodInfo {
  return { name, input: input && schemaOf(input), output: output && schemaOf(output) };
}

function schemaOf({ vendor, shape, jsonSchema }: SchemaDescription): StandardSchema {
  if (shape) return shapeFromDescription(shape);
  const standard = {
    version: 1 as const,
    vendor,
    validate: (value: unknown) => ({ value }),
    jsonSchema: { input: () => jsonSchema, output: () => jsonSchema },
  };
  return { "~standard": standard };
}
