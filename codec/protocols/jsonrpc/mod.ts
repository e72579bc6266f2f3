import type { Protocol, Wire, WireOptions } from "../../protocol.ts";
import { requireFormat } from "../chosen_format.ts";
import { opensAs } from "../json_opening.ts";
import { JsonRpcWire } from "./wire.ts";

function open(options: WireOptions, version: 1 | 2): Wire {
  const json = options.format ?? requireFormat(options, "json");
  if (json.name !== "json") {
    throw new TypeError(`jsonrpc${version} takes only the format json, not ${json.name}`);
  }
  return new JsonRpcWire(options, json, version);
}

/** Go's `net/rpc/jsonrpc`. */
export const jsonrpc1: Protocol = {
  name: "jsonrpc1",
  features: { positional: true, lines: true },
  detect: (bytes) => opensAs("jsonrpc1", bytes),
  open: (options) => open(options, 1),
};

/** JSON-RPC 2.0, with batches and notifications. Either side may call the other. */
export const jsonrpc2: Protocol = {
  name: "jsonrpc2",
  features: { positional: true, notify: true, callbacks: true, lines: true },
  detect: (bytes) => opensAs("jsonrpc2", bytes),
  open: (options) => open(options, 2),
};
