// Above both server/ and client/, because a client may also serve: that is a callback.
import { Balancer } from "./client/balancer.ts";
import { Caller } from "./client/caller.ts";
import { Client } from "./client/client.ts";
import type { Discovery } from "./client/discovery.ts";
import { firstConnection, follow } from "./client/first_connection.ts";
import { RpcError } from "./codec/rpc_error.ts";
import { Dispatcher } from "./server/dispatcher.ts";
import { Services } from "./server/services.ts";
import { parseAddress } from "./transport/address.ts";
import { cleanContext } from "./transport/async_context.ts";
import { type Channel, type StreamPair, toChannel } from "./transport/channel.ts";
import { MAX_DELAY } from "./transport/deadlines.ts";
import { Link } from "./transport/link.ts";
import {
  checkNumber,
  checkWire,
  type Limits,
  type LinkSettings,
  resolveSettings,
  SOCKET_HEARTBEAT,
  type WireChoice,
} from "./transport/settings.ts";
import { connect } from "./transport/sockets.ts";
import type { TlsOptions } from "./transport/tls.ts";

/** Settings of a client. */
export interface DialOptions extends Limits, WireChoice {
  /** Milliseconds for each call that gives no timeout of its own. GeeRPC servers are told it. */
  readonly timeout?: number;
  /** What the server may call back: objects are services, and functions have bare names. */
  readonly services?: Readonly<Record<string, object>>;
  /** The credential for the server's `authenticate` hook. */
  readonly token?: string;
  /** The certificates of a `tls://` address. */
  readonly tls?: TlsOptions;
  /** How calls are spread over several servers. Default `round-robin`. */
  readonly balance?: "round-robin" | "least-pending";
  /** Whether a later call opens a lost connection again. Default true. */
  readonly reconnect?: boolean;
}

/**
 * Connects to an address, a list of addresses, or those that a discovery finds; or takes over a
 * connection that is open already. Resolves when one server takes calls.
 */
export async function dial(
  target: string | readonly string[] | Discovery | StreamPair | Channel,
  options: DialOptions = {},
): Promise<Client> {
  const isOpen = typeof target === "object" && ("readable" in target || "closeWrite" in target);
  const settings = settingsOf(options, isOpen ? 0 : SOCKET_HEARTBEAT);
  const services = servicesOf(options.services ?? {});
  // A connection that is opened again must not take its context from the call that needed it.
  const inContext = cleanContext();
  const open = (address: string, signal: AbortSignal) =>
    isOpen ? Promise.resolve(toChannel(target)) : connect(address, { tls: options.tls, signal });
  const balancer = new Balancer({
    protocol: settings.protocol!,
    connect: (address, signal) =>
      inContext(() => openLink(address, signal, open, settings, services, options.token), 0, 0),
    reconnect: !isOpen && options.reconnect !== false,
    leastPending: options.balance === "least-pending",
    maxWaitingCalls: settings.maxWaitingCalls,
  });
  const client = new Client(balancer, { timeout: options.timeout });
  try {
    if (isOpen) balancer.setAddresses([""]);
    else if (typeof target === "object" && "watch" in target) {
      await follow(balancer, target, settings.openingTimeout);
    } else {
      const addresses = [target].flat();
      addresses.forEach(parseAddress);
      balancer.setAddresses(addresses);
    }
    await firstConnection(balancer);
  } catch (error) {
    await client.close();
    throw error;
  }
  return client;
}

function settingsOf(options: DialOptions, defaultHeartbeat: number): LinkSettings {
  const { protocol = "ferry", timeout, token, services, balance = "round-robin" } = options;
  const settings = {
    ...resolveSettings({ ...options, protocol }, defaultHeartbeat),
    handleTimeout: timeout === undefined || timeout === Infinity
      ? undefined
      : checkNumber("timeout", timeout),
  };
  const { credential, callbacks } = settings.protocol!.features;
  const impossible = token !== undefined && !credential
    ? "a token"
    : services !== undefined && !callbacks && "calls back to the client";
  if (impossible) throw new RpcError("unimplemented", `${protocol} cannot carry ${impossible}`);
  if (balance !== "round-robin" && balance !== "least-pending") {
    throw new RpcError("invalid_argument", "The option balance is round-robin or least-pending");
  }
  checkWire(settings, "client");
  return settings;
}

function servicesOf(members: Readonly<Record<string, object>>): Services {
  const services = new Services();
  for (const [name, member] of Object.entries(members)) {
    if (typeof member === "function") services.add(undefined, { [name]: member });
    else services.add(name, member);
  }
  return services;
}

// TLS 1.3 judges a client's certificate after the client has finished, so all it sees is the end.
const CERTIFICATE_HINT =
  " (a server does so when the client certificate is missing, expired or untrusted)";

/** Connects and shakes hands, within the opening timeout. */
async function openLink(
  address: string,
  cancelled: AbortSignal,
  open: (address: string, signal: AbortSignal) => Promise<Channel>,
  settings: LinkSettings,
  services: Services,
  token: string | undefined,
): Promise<Caller> {
  const { openingTimeout } = settings;
  const attempt = new AbortController();
  const giveUp = (why: string) => attempt.abort(new RpcError("unavailable", why));
  const timer = setTimeout(
    giveUp,
    Math.min(openingTimeout, MAX_DELAY),
    `no answer within ${openingTimeout} ms`,
  );
  cancelled.addEventListener("abort", () => giveUp("the client no longer needs it"));
  try {
    const link = new Link(await open(address, attempt.signal), "client", settings);
    new Dispatcher(link, services, { address });
    const caller = new Caller(link);
    const stop = () => link.abort(attempt.signal.reason);
    attempt.signal.addEventListener("abort", stop);
    if (attempt.signal.aborted) stop();
    const isOpen = await new Promise<boolean>((resolve) => {
      link.closed.then(() => resolve(false));
      link.start(() => resolve(true), token);
    });
    attempt.signal.removeEventListener("abort", stop);
    if (isOpen) return caller;
    const { code, message } = link.error!;
    const hungUp = code === "unavailable" && !attempt.signal.aborted;
    const hint = hungUp && /^tls:/i.test(address) ? CERTIFICATE_HINT : "";
    throw new RpcError(code, `Cannot connect${address && ` to ${address}`}: ${message}${hint}`);
  } finally {
    clearTimeout(timer);
  }
}
