// An error's `data`, and the details of a gRPC status.
import { ERROR_CODES, type RpcError } from "../../base/rpc_error.ts";
import { json } from "../formats/json/mod.ts";
import { isPlainObject } from "../plain.ts";
import type { DecodeLimits, Detail, Proto } from "./proto.ts";
import { standardSchema } from "./standard.ts";

const ANY = "google.protobuf.Any";
const VALUE = "google.protobuf.Value";

const codecOf = (name: string, proto: Proto = standardSchema()) => proto.message(name)!.binary;
const isAny = (item: unknown) => isPlainObject(item) && typeof item["@type"] === "string";

/** A list of `Any` gives its items. Other data is one `Value`, as JSON has it; or else is lost. */
export function detailsOf(data: unknown, proto: Proto | undefined): Detail[] {
  if (data === undefined) return [];
  const items = [data].flat();
  const asDetail = (any: unknown) =>
    codecOf("ferry.Detail").decode(codecOf(ANY, proto).encode(any)) as Detail;
  try {
    if (items.length > 0 && items.every(isAny)) return items.map(asDetail);
  } catch {
    // Its type is not loaded, or it does not fit. The caller can still read it as a `Value`.
  }
  try {
    const value = JSON.parse(new TextDecoder().decode(json.encode(data)));
    return [asDetail({ "@type": VALUE, value })];
  } catch {
    return [];
  }
}

/** The value of `grpc-status-details-bin`, if the error has details. */
export function statusOf(error: RpcError, proto: Proto | undefined): Uint8Array | undefined {
  const details = detailsOf(error.data, proto);
  if (details.length === 0) return undefined;
  const code = ERROR_CODES.indexOf(error.code) + 1;
  return codecOf("ferry.Status").encode({ code, message: error.message.toWellFormed(), details });
}

/** The reverse of `statusOf`. A detail that cannot be read stays as its bytes. */
export function dataOfStatus(status: Uint8Array, proto: Proto | undefined, limits: DecodeLimits) {
  const { details } = codecOf("ferry.Status").decode(status, limits) as { details: Detail[] };
  const items = details.map((detail): Record<string, unknown> => {
    try {
      return Object(codecOf(ANY, proto).decode(codecOf("ferry.Detail").encode(detail), limits));
    } catch {
      return { "@type": detail.typeUrl, "@bytes": detail.value };
    }
  });
  if (items.length === 0) return undefined;
  const isValue = items.length === 1 && details[0].typeUrl.endsWith(`/${VALUE}`);
  return isValue ? items[0].value : items;
}
