import { describeShape, shapeFromDescription } from "../../codec/shape/description.ts";
import { isShape } from "../../codec/shape/shape.ts";
import type { StandardSchema } from "../../codec/standard_schema.ts";
import { jsonSchemaOf } from "../../server/reflection.ts";
import type { Entry, MethodInfo } from "../../server/services.ts";
import type { MethodDescription, SchemaDescription } from "./messages.ts";

export function describeMethod(entry: Entry): MethodDescription {
  const { name, service, input, output, errors, takesStream, givesStream } = entry;
  return {
    name,
    service,
    input: input && describeSchema(input, "input"),
    output: output && describeSchema(output, "output"),
    errors: errors && Object.entries(errors).map(([reason, { code, message, data }]) => (
      { reason, code, message, data: data && describeSchema(data, "output") }
    )),
    takesStream,
    givesStream,
  };
}

function describeSchema(schema: StandardSchema, side: "input" | "output"): SchemaDescription {
  const { vendor } = schema["~standard"];
  return isShape(schema)
    ? { vendor, shape: describeShape(schema) }
    : { vendor, jsonSchema: jsonSchemaOf(schema, side) };
}

/** Shapes come back whole. Other schemas only describe: it is the worker that checks values. */
export function methodOf(description: MethodDescription): MethodInfo {
  const { name, input, output, errors, takesStream, givesStream } = description;
  const declarations = errors?.map(({ reason, code, message, data }) => [
    reason,
    { code, ...(message && { message }), ...(data && { data: schemaOf(data) }) },
  ]);
  return {
    name,
    input: input ? schemaOf(input) : undefined,
    output: output ? schemaOf(output) : undefined,
    ...(declarations && { errors: Object.fromEntries(declarations) }),
    ...(takesStream && { takesStream }),
    ...(givesStream && { givesStream }),
  };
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
