import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";

export interface HostAddress {
  readonly scheme: "tcp" | "tls";
  /** Without brackets. Empty means every interface to a listener, and loopback to a client. */
  readonly hostname: string;
  readonly port: number;
}

interface UnixAddress {
  readonly scheme: "unix";
  readonly path: string;
}

export type Address = HostAddress | UnixAddress;

/** Reads `tcp://host:port`, `tls://host:port`, `unix://path`, or `host:port` for TCP. */
export function parseAddress(text: string): Address {
  const path = /^unix:\/\/(.+)$/is.exec(text)?.[1];
  if (path !== undefined) return { scheme: "unix", path };
  const match = /^(?:(tcp|tls):\/\/)?(?:\[([\w:.%-]+)\]|([^\s:/[\]@]*)):(\d{1,5})\/?$/i.exec(text);
  if (match === null || Number(match[4]) > 65535) {
    throw new RpcError(
      "invalid_argument",
      `Cannot use the address ${quote(String(text))}: write tcp://host:port, tcp://[::1]:port, ` +
        "tls://host:port or unix://path, with a port up to 65535",
    );
  }
  const scheme = match[1]?.toLowerCase() === "tls" ? "tls" : "tcp";
  return { scheme, hostname: match[2] ?? match[3], port: Number(match[4]) };
}

export function formatAddress(address: Address): string {
  if (address.scheme === "unix") return `unix://${address.path}`;
  const { scheme, hostname, port } = address;
  return `${scheme}://${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
}
