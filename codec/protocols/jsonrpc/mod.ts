// JSON-RPC on a stream, bare or in the frames of the Language Server Protocol.
import type { Format } from "../../format.ts";
import type { Protocol, WireOptions } from "../../protocol.ts";
import { requireFormat } from "../chosen_format.ts";
import { opensAs } from "../json_opening.ts";
import { opensWithHeader } from "./header_framing.ts";
import { LspWire } from "./lsp_wire.ts";
import { JsonRpcWire } from "./wire.ts";

function jsonOf(options: WireOptions, protocol: string): Format {
  const json = options.format ?? requireFormat(options, "json");
  if (json.name !== "json") {
    throw new TypeError(`${protocol} takes only the format json, not ${json.name}`);
  }
  return json;
}

/** Go's `net/rpc/jsonrpc`. */
export const jsonrpc1: Protocol = {
  name: "jsonrpc1",
  features: { positional: true, lines: true },
  mediaType: "application/json",
  detect: (bytes) => opensAs("jsonrpc1", bytes),
  open: (options) => new JsonRpcWire(options, jsonOf(options, "jsonrpc1"), 1),
};

/** JSON-RPC 2.0, with batches and notifications. Either side may call the other. */
export const jsonrpc2: Protocol = {
  name: "jsonrpc2",
  features: { positional: true, notify: true, callbacks: true, batch: true, lines: true },
  mediaType: "application/json",
  detect: (bytes) => opensAs("jsonrpc2", bytes),
  open: (options) => new JsonRpcWire(options, jsonOf(options, "jsonrpc2"), 2),
};

/** JSON-RPC 2.0 as the Language Server Protocol frames it. */
export const lsp: Protocol = {
  name: "lsp",
  features: { positional: true, notify: true, callbacks: true, cancel: true },
  detect: opensWithHeader,
  open: (options) => new LspWire(options, jsonOf(options, "lsp")),
};
