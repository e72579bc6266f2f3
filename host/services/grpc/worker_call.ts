// One gRPC call as a job for a RoadRunner worker, and its reply.
import { quote } from "../../../base/printable.ts";
import { ERROR_CODES, messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { Detail, Proto } from "../../../codec/protobuf/proto.ts";
import { standardSchema } from "../../../codec/protobuf/standard.ts";
import type { Context } from "../../../mod.ts";
import { type ExecReply, type Pool, PoolError } from "../../../pool/mod.ts";
import { textToValue } from "../http/header_list.ts";

const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];

/** A handler for each method, under its full name. */
export function workerMethods(proto: Proto, pool: Pool, isSecure: boolean): object {
  return Object.fromEntries(proto.methods.map(({ path, names: [name] }) => {
    const [, service, method] = path.split("/");
    return [name, async (body: unknown, call: Context) => {
      if (!(body instanceof Uint8Array)) {
        throw new RpcError("invalid_argument", `${name} is served by gRPC, gRPC-Web and Connect`);
      }
      const context = JSON.stringify({ service, method, context: metadataOf(call, isSecure) });
      const reply = await pool.exec({ context, body }, { signal: call.signal }).catch((error) => {
        throw error instanceof PoolError && !call.signal.aborted ? failureOf(error) : error;
      });
      return await resultOf(reply, call);
    }];
  }));
}

function metadataOf({ metadata, peer }: Context, isSecure: boolean): Record<string, string[]> {
  const lists = Object.entries(metadata).map(([name, value]) => [
    name,
    name.endsWith("-bin") ? value.split(",").map(fromBase64) : [value],
  ]);
  return {
    ...Object.fromEntries(lists),
    ":peer.address": [peer.address.replace(/^\w+:\/\//, "")],
    ...isSecure && { ":peer.auth-type": ["tls"] },
  };
}

/** The context is JSON, so bytes that are not UTF-8 are lost, as in RoadRunner. */
function fromBase64(text: string): string {
  try {
    return decoder.decode(Uint8Array.fromBase64(text));
  } catch {
    throw new RpcError("invalid_argument", "Metadata whose name ends in -bin must be base64");
  }
}

/** The cause has the worker's standard error, which is for the log alone. */
function failureOf(cause: PoolError): RpcError {
  const { kind, code, summary } = cause;
  if (kind !== "job") {
    return new RpcError(kind === "worker" ? "internal" : code, summary, { cause });
  }
  // Early versions of the PHP library report a status in this way.
  const [, number, message] = /^(\d+)\|:\|(.*?)(?:\|:\||$)/s.exec(summary) ?? [];
  return new RpcError(ERROR_CODES[Number(number) - 1] ?? "internal", message ?? summary);
}

async function resultOf({ context, body, rest }: ExecReply, call: Context): Promise<Uint8Array> {
  if (rest !== undefined) {
    await rest.return?.();
    throw new RpcError("internal", "A gRPC worker cannot stream its reply");
  }
  let failure: RpcError | undefined;
  try {
    if (context.length > 0) failure = readContext(JSON.parse(decoder.decode(context)), call);
  } catch (error) {
    throw new RpcError("internal", `Cannot read the worker's reply: ${messageOf(error)}`);
  }
  if (failure !== undefined) throw failure;
  return body;
}

/** Newer libraries nest JSON under `headers` and `trailers`. Older ones give the headers bare. */
function readContext(context: Record<string, string> | null, call: Context): RpcError | undefined {
  const { error, headers, trailers, ...bare } = context ?? {};
  const isNested = headers !== undefined || trailers !== undefined;
  append(isNested ? nested(headers, "headers") : bare, () => call.responseHeaders);
  append(nested(trailers, "trailers"), () => call.responseTrailers);
  if (error === undefined) return undefined;
  const { code, message, details } = standardSchema().message("ferry.Status")!.binary
    .decode(Uint8Array.fromBase64(error)) as { code: number; message: string; details: Detail[] };
  if (code === 0) return undefined;
  const data = details.map(({ typeUrl, value }) => ({ "@type": typeUrl, "@bytes": value }));
  return new RpcError(ERROR_CODES[code - 1] ?? "unknown", message, data.length > 0 ? { data } : {});
}

function nested(json: unknown, name: string): object | null {
  return JSON.parse(textOf(json ?? "{}", name));
}

function textOf(value: unknown, name: string): string {
  if (typeof value !== "object" || value === null) return String(value);
  throw new Error(`${quote(name)} is not text`);
}

function append(values: object | null, target: () => Headers): void {
  for (const [name, value] of Object.entries(values ?? {})) {
    const text = [value].flat().map((one) => textOf(one, name)).join();
    const isBinary = /-bin$/i.test(name);
    target().append(name, isBinary ? encoder.encode(text).toBase64() : textToValue(text));
  }
}
