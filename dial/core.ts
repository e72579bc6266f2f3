// Above both server/ and client/, because a client may also serve: that is a callback.
import { quote } from "../base/printable.ts";
import { messageOf, RpcError } from "../base/rpc_error.ts";
import { Balancer } from "../client/balancer.ts";
import { Client } from "../client/client.ts";
import type { Discovery } from "../client/discovery.ts";
import { firstConnection, follow } from "../client/first_connection.ts";
import type { Channel } from "../transport/channel.ts";
import {
  type Catalog,
  checkNumber,
  checkWire,
  type LinkSettings,
  settingsFrom,
  SOCKET_HEARTBEAT,
} from "../transport/link_settings.ts";
import type { Open } from "./attempt.ts";
import type { Connector, Dialing, Kit } from "./kit.ts";
import { answerNothing } from "./no_callbacks.ts";
import { openLink } from "./open_link.ts";
import type { DialOptions } from "./options.ts";
import type { OpenConnection } from "./portable.ts";

/** An address, a list of them, a discovery that finds them, or a connection that is open. */
export type DialTarget = string | readonly string[] | Discovery | OpenConnection;

/** `dial`, with the connectors, formats and protocols of `kit`. */
export async function dialWith(
  kit: Kit,
  target: DialTarget,
  options: DialOptions,
): Promise<Client> {
  const isListed = typeof target !== "object" || target === null || Array.isArray(target);
  const addresses = isListed ? [target as string].flat() : [];
  const discovery = !isListed && "watch" in target ? target : undefined;
  const isOpen = !isListed && discovery === undefined;
  const settings = settingsOf(kit, options, isOpen ? 0 : SOCKET_HEARTBEAT);
  const dialing: Dialing = { options, settings, token: () => tokenOf(options) };

  const connectors = addresses.map((address) => connectorOf(kit, address));
  const [first] = connectors;
  if (first !== undefined && "route" in first && connectors.every((other) => other === first)) {
    return new Client(await first.route(addresses, dialing), options);
  }
  checkFeatures(settings, options);
  for (const address of addresses) channelConnectorOf(kit, address).check?.(address);

  if (isOpen && options.resume) throw misuse("The option resume needs an address to go back to");
  const adopted = isOpen ? adopt(kit, target, settings) : undefined;
  const answer = options.services
    ? (await import("./callbacks.ts")).answerWith(options.services)
    : answerNothing;
  const open: Open = (address, signal) =>
    adopted ?? channelConnectorOf(kit, address).connect(address, dialing, signal);
  // A connection that is opened again must not take its context from the call that needed it.
  const inContext = kit.cleanContext();
  const balancer = new Balancer({
    protocol: settings.protocol!,
    connect: (address, signal, onInterruption) =>
      inContext(openLink, { address, signal, onInterruption, open, answer }, dialing),
    reconnect: !isOpen && options.reconnect !== false,
    leastPending: options.balance === "least-pending",
    maxWaitingCalls: settings.maxWaitingCalls,
  });
  const client = new Client(balancer, options);
  try {
    if (discovery !== undefined) await follow(balancer, discovery, settings.openingTimeout);
    else balancer.setAddresses(isOpen ? [""] : addresses);
    await firstConnection(balancer);
  } catch (error) {
    await client.close();
    throw error;
  }
  return client;
}

export function settingsOf(
  kit: Catalog,
  options: DialOptions,
  defaultHeartbeat: number,
): LinkSettings {
  const { protocol = "ferry", timeout, balance = "round-robin" } = options;
  const settings = {
    ...settingsFrom(kit, { ...options, protocol }, defaultHeartbeat),
    handleTimeout: timeout === undefined || timeout === Infinity
      ? undefined
      : checkNumber("timeout", timeout),
  };
  if (balance !== "round-robin" && balance !== "least-pending") {
    throw misuse("The option balance is round-robin or least-pending");
  }
  checkWire(settings, "client");
  return settings;
}

function checkFeatures({ protocol }: LinkSettings, { token, resume, services }: DialOptions): void {
  const { credential, callbacks, control } = protocol!.features;
  const impossible = token !== undefined && !credential
    ? "a token"
    : checkNumber("resume", resume ?? 0, 0) > 0 && !control
    ? "a session that resumes"
    : services !== undefined && !callbacks && "calls back to the client";
  if (impossible) {
    throw new RpcError("unimplemented", `${protocol!.name} cannot carry ${impossible}`);
  }
}

export async function tokenOf({ token }: DialOptions): Promise<string | undefined> {
  try {
    return typeof token === "function" ? await token() : token;
  } catch (cause) {
    throw new RpcError("unauthenticated", `Cannot get a token: ${messageOf(cause)}`, { cause });
  }
}

function connectorOf({ connectors }: Kit, address: string): Connector {
  const scheme = /^(\w+):\/\//.exec(address)?.[1].toLowerCase() ?? "";
  if (Object.hasOwn(connectors, scheme)) return connectors[scheme];
  const known = Object.keys(connectors).filter(Boolean).join("://, ");
  throw misuse(
    `Cannot use the address ${quote(String(address))}: begin it with one of ${known}://`,
  );
}

function channelConnectorOf(kit: Kit, address: string) {
  const connector = connectorOf(kit, address);
  if ("connect" in connector) return connector;
  throw misuse(`Cannot use the address ${quote(address)} in a discovery, or beside other kinds`);
}

function adopt({ adopters }: Kit, target: object, settings: LinkSettings): Channel {
  for (const adopter of adopters) {
    const channel = adopter(target, settings);
    if (channel !== undefined) return channel;
  }
  throw misuse("Cannot dial an object that is neither a connection nor a discovery");
}

const misuse = (message: string): RpcError => new RpcError("invalid_argument", message);
