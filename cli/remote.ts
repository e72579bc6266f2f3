// What call and list share: reaching a server, and printing what it gives.
import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "../base/printable.ts";
import { RpcError } from "../base/rpc_error.ts";
import type { Client } from "../client/client.ts";
import type { Methods } from "../client/grpc/methods.ts";
import { json } from "../codec/formats/json/mod.ts";
import { dial, type DialOptions } from "../dial.ts";
import { checkWebAddress } from "../dial/websocket.ts";
import { writeAll } from "../transport/channel.ts";
import type { TlsOptions } from "../transport/net/tls.ts";
import { UsageError } from "./command.ts";
import {
  addressOf,
  asUsage,
  CONNECTION_FLAGS,
  type ConnectionFlags,
  durationOf,
  tlsOf,
  tokenOf,
  wireOf,
} from "./connection_flags.ts";
import { jsonView } from "./json_view.ts";

export const REMOTE_FLAGS = {
  ...CONNECTION_FLAGS,
  timeout: { type: "string" },
  wait: { type: "string" },
} as const;

export const REMOTE_HELP =
  `  --protocol NAME    ferry (default), grpc, msgpack-rpc, jsonrpc1, jsonrpc2, netrpc, netrpc-http,
                     geerpc, goridge1, goridge2.0, goridge2.1, goridge2 or goridge3
  --format NAME      msgpack, cbor, json, binc, simple or gob (default: the protocol's own)
  --timeout TIME     give up after this long, such as 2s or 500ms
  --wait TIME        keep trying to connect for this long, as to a server that is starting
  --token-file FILE  send this token (default: the variable FERRY_TOKEN)
  --tls-ca FILE      trust this authority for a tls://, wss:// or https:// address
  --tls-cert FILE    show this client certificate, with --tls-key FILE

ADDR is tcp://host:port, tls://host:port, unix://path, or a URL that begins with ws://, wss://,
http:// or https://.`;

const RETRY_MS = 100;
const WEB_ADDRESS = /^(?:ws|http)s?:\/\//i;

interface RemoteFlags extends ConnectionFlags {
  readonly timeout?: string;
  readonly wait?: string;
  readonly proto?: string[];
  readonly "proto-path"?: string[];
}

/** Runs `work` with a client and, over gRPC, its methods. Adds to a failure what to do next. */
export async function withClient(
  typed: string,
  flags: RemoteFlags,
  work: (client: Client, methods?: Methods) => Promise<void>,
): Promise<void> {
  const isWeb = WEB_ADDRESS.test(typed);
  if (isWeb) asUsage(() => checkWebAddress(typed));
  const address = isWeb ? typed : addressOf(typed);
  const isGrpc = flags.protocol === "grpc";
  if (isGrpc && flags.format !== undefined) throw new UsageError("grpc takes no --format");
  if (flags.proto && !isGrpc) throw new UsageError("--proto FILE needs --protocol grpc");
  if (flags["proto-path"] && !flags.proto) {
    throw new UsageError("--proto-path needs --proto FILE, whose imports it is for");
  }
  const wire = isGrpc ? { protocol: "grpc" } : wireOf(flags, "client");
  const timeout = flags.timeout === undefined
    ? undefined
    : durationOf("--timeout", flags.timeout) || undefined;
  const wait = flags.wait === undefined ? 0 : durationOf("--wait", flags.wait);
  // FERRY_TOKEN may be meant for another server, so only the native protocol is offered it.
  const isNative = flags.protocol === undefined || flags.protocol === "ferry";
  const token = isNative || flags["token-file"] !== undefined ? tokenOf(flags) : undefined;
  using certificates = certificatesFor(address, tlsOf(flags), isGrpc);
  const options = { ...wire, ...certificates.options, timeout, openingTimeout: timeout, token };
  let connected = false;
  try {
    const opened = await whenAvailable(
      wait,
      () => open(address, { ...options, reconnect: false }, flags),
    );
    await using client = opened.client;
    connected = true;
    await work(client, opened.methods);
  } catch (error) {
    if (!(error instanceof RpcError)) throw error;
    throw Object.assign(error, { hint: hintFor(error, typed, connected, isGrpc) });
  }
}

/** Over HTTP, certificates belong to `fetch`, which gRPC does not use. */
function certificatesFor(
  address: string,
  tls: TlsOptions | undefined,
  isGrpc: boolean,
): { options: DialOptions } & Disposable {
  if (tls === undefined || isGrpc || !/^https?:/i.test(address)) {
    return { options: { tls }, [Symbol.dispose]() {} };
  }
  if (/^http:/i.test(address)) throw new UsageError("The --tls flags need https://, not http://");
  const { ca, cert, key } = tls;
  const client = Deno.createHttpClient({ caCerts: ca === undefined ? [] : [ca].flat(), cert, key });
  return {
    options: { fetch: (url, init) => fetch(url, { ...init, client }) },
    [Symbol.dispose]: () => client.close(),
  };
}

async function whenAvailable<T>(wait: number, connect: () => Promise<T>): Promise<T> {
  for (const deadline = performance.now() + wait;; await sleep(RETRY_MS)) {
    try {
      return await connect();
    } catch (error) {
      const isUnavailable = error instanceof RpcError && error.code === "unavailable";
      if (!isUnavailable || performance.now() >= deadline) throw error;
    }
  }
}

async function open(
  address: string,
  options: DialOptions,
  flags: RemoteFlags,
): Promise<{ client: Client; methods?: Methods }> {
  if (options.protocol !== "grpc") return { client: await dial(address, options) };
  const proto = flags.proto &&
    await (await import("../grpc/mod.ts")).loadProto(flags.proto, { paths: flags["proto-path"] });
  return (await import("../dial/grpc.ts")).dialGrpc(address, { ...options, proto });
}

function hintFor(
  { code, message, data }: RpcError,
  address: string,
  connected: boolean,
  isGrpc: boolean,
) {
  if (code === "unauthenticated") {
    return `Give the server's token in ${isGrpc ? "" : "FERRY_TOKEN or "}--token-file.`;
  }
  if (code === "unimplemented" && isGrpc && !connected) {
    return "ferry call takes it as --proto FILE.";
  }
  if (code === "unavailable" && !connected) {
    const how = WEB_ADDRESS.test(address) ? "" : ` ("ferry serve MODULE --listen ${address}")`;
    return `Check that a server listens there${how}, and that --protocol is the one it speaks.`;
  }
  if (code === "unimplemented" && message.startsWith("Unknown method")) {
    return `Run "ferry list ${address}${isGrpc ? " --protocol grpc" : ""}" to see the methods.`;
  }
  return data === undefined ? undefined : `data: ${toJson(data)}`;
}

function toJson(value: unknown): string {
  return printable(new TextDecoder().decode(json.encode(jsonView(value))));
}

/** Prints one line. Waiting for the write lets a slow reader hold a stream back. */
export function printLine(line: string): Promise<void> {
  return writeAll(Deno.stdout, new TextEncoder().encode(`${line}\n`));
}

export const printJson = (value: unknown): Promise<void> => printLine(toJson(value));
