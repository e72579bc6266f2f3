import type { Protocol } from "../protocol.ts";
import { geerpc, geerpcHttp } from "./geerpc/mod.ts";
import { goridgeProtocols } from "./goridge/mod.ts";
import { jsonrpc1, jsonrpc2, lsp } from "./jsonrpc/mod.ts";
import { msgpackRpc } from "./msgpack_rpc.ts";
import { ferry } from "./native/mod.ts";
import { netrpc, netrpcHttp } from "./netrpc/mod.ts";
import { mayBecomeHttp } from "./unknown_opening.ts";

const protocols: Protocol[] = /* @__PURE__ */ [
  ferry,
  geerpc,
  geerpcHttp,
  netrpc,
  netrpcHttp,
  jsonrpc1,
  jsonrpc2,
  lsp,
  msgpackRpc,
].concat(goridgeProtocols);

/** Makes a protocol known by its name to `dial` and `listen`, and by its first bytes to servers. */
export function registerProtocol(protocol: Protocol): void {
  if (protocolNamed(protocol.name) !== undefined) {
    throw new TypeError(`A protocol named ${protocol.name} is registered already`);
  }
  protocols.push(protocol);
}

export function protocolNamed(name: string): Protocol | undefined {
  return protocols.find((protocol) => protocol.name === name);
}

export function protocolNames(): string[] {
  return protocols.map((protocol) => protocol.name);
}

/** The protocol that a client's first bytes belong to: `null` if none, `undefined` if too soon. */
export function detectProtocol(bytes: Uint8Array): Protocol | null | undefined {
  let undecided = mayBecomeHttp(bytes);
  for (const protocol of protocols) {
    const verdict = protocol.detect(bytes);
    if (verdict) return protocol;
    if (verdict === undefined) undecided = true;
  }
  return undecided ? undefined : null;
}
