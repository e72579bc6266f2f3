// `dial` with the protocol `grpc`. It is loaded only then.
import { RpcError } from "../base/rpc_error.ts";
import { Balancer } from "../client/balancer.ts";
import { Caller } from "../client/caller.ts";
import { Client } from "../client/client.ts";
import type { Discovery } from "../client/discovery.ts";
import { firstConnection, follow } from "../client/first_connection.ts";
import type { GrpcSettings } from "../client/grpc/call.ts";
import { GRPC, GrpcCarrier } from "../client/grpc/carrier.ts";
import { openGrpcConnection, socketAddress } from "../client/grpc/connection.ts";
import { Methods } from "../client/grpc/methods.ts";
import { reflectProto } from "../client/grpc/reflection.ts";
import { standardSchema } from "../codec/protobuf/standard.ts";
import { cleanContext } from "../transport/async_context.ts";
import { MAX_DELAY } from "../transport/deadlines.ts";
import { REGISTERED } from "../transport/settings.ts";
import { type DialTarget, settingsOf, tokenOf } from "./core.ts";
import type { DialOptions } from "./options.ts";

export async function dialGrpc(
  target: DialTarget,
  options: DialOptions,
): Promise<{ client: Client; methods: Methods }> {
  const discovery = typeof target === "object" && "watch" in Object(target) ? target : undefined;
  const addresses = discovery ? [] : [target as string].flat();
  const impossible = addresses.some((address) => typeof address !== "string")
    ? "a connection that is open already"
    : (["services", "resume", "format"] as const).filter((name) => options[name])
      .map((name) => `the option ${name}`)[0];
  if (impossible) throw new RpcError("unimplemented", `grpc cannot use ${impossible}`);
  addresses.forEach(socketAddress);
  const { proto, maxDepth, compression } = options;
  if (proto !== undefined && !Array.isArray(proto?.methods)) {
    throw new RpcError("invalid_argument", "The option proto must be what loadProto resolves to");
  }
  if (compression !== undefined && compression !== "gzip") {
    throw new RpcError("invalid_argument", "The option compression can only be gzip");
  }

  // Servers allow a ping only every few minutes, so there is no heartbeat unless it is asked for.
  const limits = settingsOf(REGISTERED, { ...options, protocol: undefined }, 0);
  const settings = { ...limits, maxDepth, compress: compression === "gzip" };
  const methods = new Methods(proto ?? standardSchema());
  const inContext = cleanContext();
  const balancer = new Balancer({
    protocol: GRPC,
    connect: (address, signal) =>
      inContext(
        () => openCaller(address, signal, options, settings, methods),
        undefined,
        undefined,
      ),
    reconnect: options.reconnect !== false,
    leastPending: options.balance === "least-pending",
    maxWaitingCalls: limits.maxWaitingCalls,
  });
  const client = new Client(balancer, options);
  try {
    if (discovery) await follow(balancer, discovery as Discovery, limits.openingTimeout);
    else balancer.setAddresses(addresses);
    await firstConnection(balancer);
    if (proto === undefined) methods.use(await reflectProto(client, limits.openingTimeout));
  } catch (error) {
    await client.close();
    throw error;
  }
  return { client, methods };
}

async function openCaller(
  address: string,
  unneeded: AbortSignal,
  options: DialOptions,
  settings: GrpcSettings & { openingTimeout: number },
  methods: Methods,
): Promise<Caller> {
  const { openingTimeout } = settings;
  const controller = new AbortController();
  const { signal } = controller;
  const giveUp = (why: string) => controller.abort(new RpcError("unavailable", why));
  const delay = Math.min(openingTimeout, MAX_DELAY);
  const timer = setTimeout(giveUp, delay, `no answer within ${openingTimeout} ms`);
  unneeded.addEventListener("abort", () => giveUp("the client no longer needs it"));
  try {
    const token = await new Promise<string | undefined>((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      tokenOf(options).then(resolve, reject);
    });
    if (token !== undefined && !/^[ -~]*$/.test(token)) {
      throw new RpcError("unauthenticated", "Over gRPC, a token must be printable ASCII");
    }
    const connection = await openGrpcConnection(address, options.tls, signal);
    return new Caller(new GrpcCarrier(connection, methods, settings, token));
  } finally {
    clearTimeout(timer);
  }
}
