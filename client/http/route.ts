// The way to http:// and https:// addresses. It is loaded only when one is dialled.
import { RpcError } from "../../base/rpc_error.ts";
import type { Format } from "../../codec/format.ts";
import { frameFormat } from "../../codec/formats/frame_format.ts";
import { jsonCore } from "../../codec/formats/json/core.ts";
import type { Limits, LinkSettings } from "../../transport/link_settings.ts";
import { Balancer } from "../balancer.ts";
import { Caller } from "../caller.ts";
import { firstConnection } from "../first_connection.ts";
import type { Route } from "../route.ts";
import { connectDialect } from "./connect.ts";
import { FetchCarrier, type FetchDialect } from "./fetch_carrier.ts";
import { type Fetch, Origin } from "./origin.ts";
import { postedDialect } from "./posted_messages.ts";

interface Dialing {
  readonly options: Limits & {
    readonly protocol?: string;
    readonly services?: object;
    readonly resume?: number;
    readonly tls?: object;
    readonly fetch?: Fetch;
    readonly balance?: string;
    readonly reconnect?: boolean;
  };
  readonly settings: LinkSettings;
  readonly token: () => Promise<string | undefined>;
}

// Connect's messages have lengths, so a page need not load the format's streams.
const json = frameFormat("json", jsonCore) as Format;

/** Over HTTP/1.1 each request takes a socket, and a process may have as few as 1,024. */
const MAX_UNANSWERED = 256;

export async function fetchRoute(addresses: readonly string[], dialing: Dialing): Promise<Route> {
  const { options, settings, token } = dialing;
  const dialect = dialectOf(dialing);
  const origins = new Map(
    addresses.map((address) => [address, new Origin(address, options.fetch ?? fetch, token)]),
  );
  const maxUnanswered = options.maxCallsInFlight ?? MAX_UNANSWERED;
  const balancer = new Balancer({
    protocol: dialect,
    async connect(address, signal) {
      const origin = origins.get(address)!;
      await origin.probe(signal, settings.openingTimeout);
      return new Caller(new FetchCarrier(origin, dialect, settings, maxUnanswered));
    },
    reconnect: options.reconnect !== false,
    leastPending: options.balance === "least-pending",
    maxWaitingCalls: settings.maxWaitingCalls,
  });
  balancer.setAddresses(addresses);
  await firstConnection(balancer).catch(async (error) => {
    await balancer.close(error);
    throw error;
  });
  return balancer;
}

function dialectOf({ options, settings }: Dialing): FetchDialect {
  const { protocol, format, maxMessageBytes, maxDecodedBytes } = settings;
  const refuse = (message: string) => new RpcError("unimplemented", message);
  if (options.services) throw refuse("HTTP cannot carry calls back to the client: dial ws://");
  if (options.resume) throw refuse("HTTP cannot carry a session that resumes: dial ws://");
  if (options.tls) throw refuse("Over HTTP, certificates are set by the option fetch, not by tls");
  if (protocol?.mediaType !== undefined) return postedDialect(protocol, settings);
  if ((options.protocol ?? "ferry") !== "ferry") {
    throw refuse(`HTTP cannot carry the protocol ${options.protocol}: dial tcp:// for that`);
  }
  if (format && format.name !== json.name) throw refuse(`HTTP carries json, not ${format.name}`);
  const limits = { maxBytes: maxMessageBytes, maxDecodedBytes, maxDepth: options.maxDepth };
  return connectDialect(format ?? json.with(limits), maxMessageBytes);
}
