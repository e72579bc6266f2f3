// What an entry gives the core of `dial`. A bundle holds only what its entry's kit names.
import type { Route } from "../client/route.ts";
import type { Channel } from "../transport/channel.ts";
import type { Catalog, LinkSettings } from "../transport/link_settings.ts";
import type { DialOptions } from "./options.ts";

/** One call of `dial`, as connectors see it. */
export interface Dialing {
  readonly options: DialOptions;
  readonly settings: LinkSettings;
  /** Asks for the token afresh. Fails with an `RpcError`. */
  token(): Promise<string | undefined>;
}

/** Opens connections that carry bytes. Links, callbacks and balancing are put on top. */
export interface ChannelConnector {
  /** Throws if the address is malformed, so that `dial` fails before it connects to any. */
  check?(address: string): unknown;
  /** Fails with an `RpcError` that names the address, and gives up when `signal` aborts. */
  connect(address: string, dialing: Dialing, signal: AbortSignal): Promise<Channel>;
}

/** Carries calls in a way of its own, with no link. */
interface RouteConnector {
  /** All of `addresses` are of this connector. */
  route(addresses: readonly string[], dialing: Dialing): Route | Promise<Route>;
}

export type Connector = ChannelConnector | RouteConnector;

/** Makes a channel of a connection that is open already, or gives `undefined` for another kind. */
export type Adopter = (target: object, settings: LinkSettings) => Channel | undefined;

export interface Kit extends Catalog {
  /** By an address's scheme, in lower case. `""` is for an address without one. */
  readonly connectors: Readonly<Record<string, Connector>>;
  /** Asked in order. */
  readonly adopters: readonly Adopter[];
}
