import { BlockList, isIP } from "node:net";
import { quote } from "../../../base/printable.ts";
import type { IncomingRequest } from "./request.ts";

/** In order of precedence. Most proxies set the first, and pass the others on as they came. */
const FORWARDING_HEADERS = [
  "X-Forwarded-For",
  "Forwarded",
  "X-Real-Ip",
  "True-Client-Ip",
  "Cf-Connecting-Ip",
];

/** Makes the function that finds a request's client behind the proxies in `subnets`. */
export function clientFinder(subnets: readonly string[]): (request: IncomingRequest) => string {
  if (subnets.length === 0) return (request) => request.remoteAddress;
  const trusted = new BlockList();
  for (const subnet of subnets) {
    const [, address = "", bits] = /^([^/]+)(?:\/(\d+))?$/.exec(subnet) ?? [];
    const width = isIP(address) === 4 ? 32 : 128;
    if (isIP(address) === 0 || Number(bits) > width) {
      throw new Error(`http.trusted_subnets: ${quote(subnet)} is not a range such as 10.0.0.0/8`);
    }
    trusted.addSubnet(address, Number(bits ?? width), familyOf(address));
  }
  return (request) => {
    let client = request.remoteAddress;
    // Each proxy appends its peer, so all that is left of the last stranger may be forged.
    for (const hop of hopsOf(request).reverse()) {
      if (!trusted.check(client, familyOf(client))) break;
      const address = addressOf(hop);
      if (address === undefined) break;
      client = address;
    }
    return client;
  };
}

function hopsOf(request: IncomingRequest): string[] {
  if (!request.headers.some((line) => FORWARDING_HEADERS.includes(line[0]))) return [];
  const name = FORWARDING_HEADERS.find((name) => request.header(name) !== undefined)!;
  const hops = request.header(name)!.split(",");
  if (name !== "Forwarded") return hops;
  return hops.map((hop) => /(?:^|;)\s*for="?([^";]*)/i.exec(hop)?.[1] ?? "");
}

/** The IP address in `1.2.3.4`, `1.2.3.4:80`, `::1` or `[::1]:80`. */
function addressOf(hop: string): string | undefined {
  const text = hop.trim();
  const match = /^(?:\[(.*)\]|([\d.]+))(?::\d+)?$/.exec(text);
  const address = match === null ? text : match[1] ?? match[2];
  return isIP(address) === 0 || address.includes("%") ? undefined : address;
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return address.includes(":") ? "ipv6" : "ipv4";
}
