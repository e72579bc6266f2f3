// The bus has no authentication, and files often open it to a network, as in containers.
import { RpcError } from "../../base/rpc_error.ts";
import type { Context } from "../../mod.ts";
import { parseAddress } from "../../transport/net/address.ts";
import type { HostParts } from "./built_in.ts";

/** Guards a bus method that gives secrets away or runs commands. */
export function expectLocalCaller({ peer, method }: Context, host: HostParts): void {
  if (host.parsed().config.rpc?.trust_network || isThisMachine(peer.address)) return;
  const message = `${method} answers only this machine, unless rpc.trust_network is true`;
  throw new RpcError("permission_denied", message);
}

function isThisMachine(peer: string): boolean {
  const address = parseAddress(peer);
  if (address.scheme === "unix") return true;
  const ip = address.hostname.replace(/^::ffff:(?=\d+\.)/, "");
  if (ip === "::1" || ip.startsWith("127.")) return true;
  return Deno.networkInterfaces().some((own) => own.address === ip);
}
