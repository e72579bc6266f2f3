import type { Client } from "../client/client.ts";
import type { Format } from "../codec/format.ts";
import { frameFormat } from "../codec/formats/frame_format.ts";
import { msgpackCore } from "../codec/formats/msgpack/core.ts";
import { ferryClient as ferry } from "../codec/protocols/native/client.ts";
import { type DialTarget, dialWith } from "./core.ts";
import type { Kit } from "./kit.ts";
import type { DialOptions } from "./options.ts";
import { ADOPTERS, CONNECTORS } from "./portable.ts";

// The native protocol is the only one here, and uses no more of a format than this.
const msgpack = frameFormat("msgpack", msgpackCore) as Format;

const WEB: Kit = {
  connectors: CONNECTORS,
  adopters: ADOPTERS,
  formatNamed: (name) => name === msgpack.name ? msgpack : undefined,
  formatNames: () => [msgpack.name],
  protocolNamed: (name) => name === ferry.name ? ferry : undefined,
  protocolNames: () => [ferry.name],
  // Browsers have no async contexts.
  cleanContext: () => (task, a, b) => task(a, b),
};

/**
 * Connects to an address, a list of addresses, or those that a discovery finds; or takes over a
 * connection that is open already. Resolves when one server takes calls.
 */
export function dial(target: DialTarget, options: DialOptions = {}): Promise<Client> {
  return dialWith(WEB, target, options);
}
