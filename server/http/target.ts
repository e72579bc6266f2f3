// What a request's path and type ask for: which method, and how its messages are encoded.
import type { Format } from "../../codec/format.ts";
import type { ProtoMethod } from "../../codec/protobuf/proto.ts";
import { exactly } from "../../codec/protocols/chosen_format.ts";
import { hasFieldNumbers } from "../../codec/shape/field_numbers.ts";
import type { Exchange } from "../../transport/http/exchange.ts";
import { type Entry, unknownMethod } from "../services.ts";
import { BUILT_IN_NAMES } from "./built_in.ts";
import type { BodyCodec } from "./http_call.ts";
import { Refusal } from "./http_request.ts";
import { candidatesOf, methodAt } from "./paths.ts";
import { catalogOf, codecOf, type Encoding, loadProtobuf, protoMethodAt } from "./protobuf.ts";
import type { Site } from "./site.ts";

export interface Target {
  readonly entry: Entry;
  readonly codec: BodyCodec;
  /** Present if the messages are protobuf's, binary or JSON. */
  readonly proto?: ProtoMethod;
  readonly exact?: boolean;
}

/** Throws or rejects if there is no such method. */
export function targetOf(
  path: string,
  encoding: Encoding,
  exchange: Exchange,
  site: Site,
): Target | Promise<Target> {
  const exactness = exchange.header("ferry-exact");
  const mayBeProto = encoding === "proto" || exactness === undefined;
  if (mayBeProto && (encoding === "proto" || isDeclared(path, site))) {
    return protoTarget(path, encoding, site);
  }
  const name = methodAt(path, site);
  const entry = site.services.find(name);
  if (entry === undefined) throw notFound(name);
  if (mayBeProto && hasFieldNumbers(entry.inputShape) && isGeneratedClient(exchange)) {
    return protoTarget(path, encoding, site, { entry, codec: site.json! });
  }
  const json = site.json as Format;
  const exact = exactness === "1" && json.canBeExact === true;
  return { entry, codec: exact ? exactly(json) : json, exact };
}

/** Whether a `.proto` has the path: one of the user's, or one of gRPC's own. */
export function isDeclared(path: string, site: Site): boolean {
  if (!path.includes(".") && site.protoPaths.size === 0) return false;
  return candidatesOf(path, site).some((one) =>
    site.protoPaths.has(one) || BUILT_IN_NAMES.has(one)
  );
}

export function notFound(method: string, why = unknownMethod(method).message): Refusal {
  return new Refusal(404, "unimplemented", why);
}

/** Numbers on a shape must not change the JSON that curl gets, or that OpenAPI describes. */
function isGeneratedClient(exchange: Exchange): boolean {
  return exchange.header("connect-protocol-version") !== undefined ||
    /^application\/(grpc|connect)/i.test(exchange.header("content-type")!);
}

function protoTarget(
  path: string,
  encoding: Encoding,
  site: Site,
  fallback?: Target,
): Target | Promise<Target> {
  const loading = loadProtobuf();
  if (loading !== undefined) return loading.then(() => protoTarget(path, encoding, site, fallback));
  const found = protoMethodAt(candidatesOf(path, site)[0], site);
  const entry = found && site.services.find(found[0]);
  if (entry !== undefined) {
    return { entry, proto: found![1], codec: codecOf(found![1], encoding, site) };
  }
  if (fallback !== undefined) return fallback;
  const name = methodAt(path, site);
  throw notFound(name, catalogOf(site).whyNot(name));
}
