// OpenAPI 3.1 for the paths at which Connect's protocol serves a server's methods.
import { ERROR_CODES } from "../base/rpc_error.ts";
import type { ErrorDeclaration } from "../codec/declarations.ts";
import { connectCode, STATUS_OF_CODE } from "../codec/protocols/connect/http_status.ts";
import { pathOfMethod } from "../codec/protocols/connect/method_path.ts";
import type { StandardSchema } from "../codec/standard_schema.ts";
import { jsonSchemaOf } from "./reflection.ts";
import { SchemaComponents } from "./schema_components.ts";
import type { MethodInfo } from "./services.ts";

const JSON_TYPE = "application/json";
const STREAM_TYPE = "application/connect+json";
const EVENTS_TYPE = "text/event-stream";

const FAILURE = {
  type: "object",
  required: ["code", "message"],
  properties: {
    code: { type: "string", enum: ERROR_CODES.map(connectCode) },
    message: { type: "string" },
    data: {},
  },
};

/** Describes `methods`. `prefix` is the path under which they are served, if any. */
export function openApiOf(methods: readonly MethodInfo[], prefix = ""): object {
  const components = new SchemaComponents();
  const failure = components.add("Failure", FAILURE);
  const paths = methods.flatMap((method) => {
    const path = pathOfMethod(method.name);
    return path === undefined ? [] : [[path, { post: operationOf(method, components, failure) }]];
  });
  return {
    openapi: "3.1.0",
    info: { title: "Ferry services", version: "1" },
    servers: [{ url: prefix || "/" }],
    // Whether a token is needed is up to the server's `authenticate`.
    security: [{}, { token: [] }],
    paths: Object.fromEntries(paths),
    components: {
      schemas: Object.fromEntries(components.schemas),
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
    },
  };
}

function operationOf(method: MethodInfo, components: SchemaComponents, failure: object): object {
  const { name, input, output, errors = {}, takesStream, givesStream } = method;
  const describe = (part: string, schema: StandardSchema | undefined, side: "input" | "output") =>
    schema === undefined ? {} : components.add(`${name}.${part}`, jsonSchemaOf(schema, side));
  const service = name.slice(0, Math.max(name.lastIndexOf("."), 0));
  const argument = describe("Input", input, "input");
  const result = describe("Output", output, "output");
  const resultTypes = takesStream
    ? [STREAM_TYPE]
    : givesStream
    ? [EVENTS_TYPE, STREAM_TYPE]
    : [JSON_TYPE];

  const responses: Record<string, object> = {
    200: body(givesStream ? "The results, one by one" : "The result", resultTypes, result),
  };
  const byStatus = Map.groupBy(Object.entries(errors), ([, { code }]) => STATUS_OF_CODE[code]);
  for (const [status, group] of byStatus) {
    const declared = group.map(([reason, error]) => {
      const data = error.data && describe(`${reason}.Data`, error.data, "output");
      return components.add(`${name}.${reason}`, declaredFailure(reason, error, data));
    });
    // An error that is not declared may have the same status.
    const schema = { anyOf: [...declared, failure] };
    responses[status] = body(group.map(([reason]) => reason).join(", "), [JSON_TYPE], schema);
  }
  responses.default = body("A failure", [JSON_TYPE], failure);

  return {
    operationId: name,
    ...(service !== "" && { tags: [service] }),
    requestBody: {
      required: input !== undefined,
      ...(takesStream
        ? body("The argument's items, one by one", [STREAM_TYPE], argument)
        : body("The argument", [JSON_TYPE], argument)),
    },
    responses,
  };
}

function declaredFailure(reason: string, { code }: ErrorDeclaration, data?: object): object {
  return {
    type: "object",
    required: ["code", "message", "reason"],
    properties: {
      code: { type: "string", const: connectCode(code) },
      message: { type: "string" },
      reason: { type: "string", const: reason },
      ...(data && { data }),
    },
  };
}

function body(description: string, types: string[], schema: object): object {
  return { description, content: Object.fromEntries(types.map((type) => [type, { schema }])) };
}
