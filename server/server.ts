import { RpcError } from "../base/rpc_error.ts";
import type { Format } from "../codec/format.ts";
import { checkImplemented, type Proto } from "../codec/protobuf/proto.ts";
import { closeQuietly } from "../transport/channel.ts";
import { adoptConnection, type OpenConnection } from "../transport/connection.ts";
import { MAX_DELAY } from "../transport/deadlines.ts";
import {
  DEFAULT_MAX_BUFFERED_BYTES,
  defaultBudget,
  MemoryBudget,
} from "../transport/memory_budget.ts";
import { Gate } from "../transport/net/gate.ts";
import type { Accepted, SocketListener } from "../transport/net/socket_listener.ts";
import { listen, PLAIN_LISTENER } from "../transport/net/sockets.ts";
import type { TlsOptions } from "../transport/net/tls.ts";
import {
  checkNumber,
  checkWire,
  type Limits,
  type LinkSettings,
  resolveSettings,
  SOCKET_HEARTBEAT,
  type WireChoice,
} from "../transport/settings.ts";
import type { Authenticate } from "./admission.ts";
import type { ErrorListener } from "./dispatcher.ts";
import type { HttpFront } from "./http/front.ts";
import { type Listener, startListener } from "./listener.ts";
import { checkOrigins } from "./origins.ts";
import { LIST_METHOD, listMethods, listProto, PROTO_METHOD } from "./reflection.ts";
import { Resumption } from "./resumption.ts";
import type { Served } from "./served.ts";
import type { Servable } from "./service_types.ts";
import { type MethodInfo, type ServerInterceptor, Services } from "./services.ts";
import { Session, type SessionOptions } from "./session.ts";

/** Settings of a whole server. */
export interface ServerOptions<Identity = unknown> extends Limits {
  /**
   * The most memory for unfinished input and unsent output, over all connections. Default 1 GiB,
   * or 16 times `maxMessageBytes`. The arguments of calls in flight may take as much again.
   */
  readonly maxBufferedBytes?: number;
  /** Formats with options of your own, used in place of the registered ones of the same name. */
  readonly formats?: readonly Format[];
  /** Decides who may connect. Protocols that cannot carry a credential are then refused. */
  readonly authenticate?: Authenticate<Identity>;
  /** Gets the handlers' unexpected errors, whose stacks never leave the server. By default, prints them. */
  readonly onError?: ErrorListener;
  /** Whether to name the methods: by `ferry.list`, OpenAPI and gRPC's reflection. Default true. */
  readonly reflection?: boolean;
  /** Milliseconds for which a session outlives its connection, if the client asks. Default 0. */
  readonly resume?: number;
  /** Whether its listeners take HTTP too, and so gRPC and WebSocket. Default true. */
  readonly http?: boolean;
  /** The origins whose pages may call, such as `https://app.example.com`. By default none. */
  readonly origins?: readonly string[];
  /** The path that `fetch` is mounted at, such as `/rpc`. Without it, any path will do. */
  readonly prefix?: string;
  /** Protobuf services to serve, from `loadProto`. Their methods must be registered. */
  readonly proto?: Proto;
}

/** Settings of one listener. Its limits replace the server's. */
export interface ListenOptions extends Limits, WireChoice {
  /** How many connections may be open at once. Default 10,000, or what `ulimit` allows. */
  readonly maxConnections?: number;
  /** The certificates of a `tls://` address. */
  readonly tls?: TlsOptions;
}

const ALPN = ["h2", "http/1.1"];
export const DEFAULT_GRACE = 10_000;

/**
 * Answers calls to its services, in every protocol.
 *
 * @example
 * ```ts
 * import { dial, Server } from "@ferry/rpc";
 *
 * await using server = new Server();
 * server.register("Text", { Shout: (text: string) => text.toUpperCase() });
 * const { address } = await server.listen("tcp://127.0.0.1:0");
 * await using client = await dial(address);
 * console.log(await client.call("Text.Shout", "ahoy"));
 * ```
 */
export class Server<Identity = unknown> {
  readonly #options: ServerOptions;
  readonly #services = new Services();
  readonly #listeners = new Set<Listener>();
  readonly #sessions = new Set<Served>();
  readonly #origins: ReadonlySet<string>;
  #fetchFront: (() => Promise<HttpFront>) | undefined;
  readonly #budget: MemoryBudget;
  readonly #resumption: Resumption | undefined;
  readonly #changes = new EventTarget();
  #revision = 0;
  #closing: Promise<void> | undefined;

  /** Makes a server with no services and no listeners. */
  constructor(options: ServerOptions<Identity> = {}) {
    this.#options = options;
    resolveSettings(options, 0);
    this.#origins = checkOrigins(options.origins);
    const { maxBufferedBytes = DEFAULT_MAX_BUFFERED_BYTES } = options;
    this.#budget = new MemoryBudget(checkNumber("maxBufferedBytes", maxBufferedBytes));
    const resume = checkNumber("resume", options.resume ?? 0, 0);
    if (resume > 0) this.#resumption = new Resumption(resume, this.#budget);
    if (options.reflection === false) return;
    this.#services.add(undefined, {
      [LIST_METHOD]: () => listMethods(this.methods()),
      [PROTO_METHOD]: () => listProto(this.methods(), options.proto),
    });
  }

  /**
   * Answers one HTTP request, for `Deno.serve` or a framework. It needs no `this`. If `info` is
   * what `Deno.serve` passes, handlers learn the client's address.
   */
  readonly fetch = async (request: Request, info?: unknown): Promise<Response> => {
    this.#fetchFront ??= this.#front(this.#shared(this.#settings({}, SOCKET_HEARTBEAT)), {
      prefix: this.#options.prefix?.replace(/^\/*/, "/").replace(/\/+$/, ""),
    });
    return (await this.#fetchFront()).fetch(request, info, (session) => this.#keep(session));
  };

  /** How many connections are open. */
  get connections(): number {
    return this.#sessions.size;
  }

  /** Serves the methods of an object as `name.Method`, except those that start with `_`. */
  register<Name extends PropertyKey, Member = never>(
    name: string | undefined,
    service: Servable<Name, Member, Identity>,
  ): this;
  /** Serves the methods of an object under their bare names. */
  register<Name extends PropertyKey, Member = never>(
    service: Servable<Name, Member, Identity>,
  ): this;
  register(first: string | undefined | object, service?: object): this {
    if (typeof first === "string" || first === undefined) this.#services.add(first, service!);
    else this.#services.add(undefined, first);
    return this.#changed();
  }

  /** Stops serving a service, or a group or one method by its full name. Calls in flight go on. */
  unregister(name: string): this {
    this.#services.remove(name);
    return this.#changed();
  }

  /** Wraps every call. The first interceptor is the outermost. */
  use(interceptor: ServerInterceptor<Identity>): this {
    this.#services.use(interceptor as ServerInterceptor);
    return this;
  }

  /** The registered methods, with their schemas. */
  methods(): MethodInfo[] {
    return this.#services.list().filter(({ name }) => !isBuiltIn(name));
  }

  /** Accepts connections on `tcp://host:port`, `tls://host:port` or `unix://path`. */
  async listen(address: string, options: ListenOptions = {}): Promise<Listener> {
    const settings = this.#settings(options, SOCKET_HEARTBEAT);
    const most = options.maxConnections ?? undefined;
    const gate = new Gate(most === undefined ? most : checkNumber("maxConnections", most));
    const { http = true, proto } = this.#options;
    if (proto !== undefined) checkImplemented(proto, this.methods());
    const alpn = http && settings.protocol === undefined ? ALPN : undefined;
    const plain = (options as { [PLAIN_LISTENER]?: SocketListener })[PLAIN_LISTENER];
    const sockets = await listen(address, options.tls, { alpn, plain });
    if (this.#closing !== undefined) {
      sockets.close();
      throw closed();
    }
    const shared = this.#withHttp(this.#shared(settings, gate), options.tls !== undefined);
    const listener = startListener(sockets, (accepted) => this.#serve(accepted, shared));
    this.#listeners.add(listener);
    return listener;
  }

  /** Serves one connection, such as web streams, a WebSocket or a port. Resolves when it has ended. */
  async serveConn(
    connection: OpenConnection,
    options: Limits & WireChoice = {},
  ): Promise<void> {
    const settings = this.#settings(options, 0);
    const channel = adoptConnection(connection, settings, this.#budget);
    if (channel === undefined) {
      throw new RpcError("invalid_argument", "Cannot serve an object that is not a connection");
    }
    if (this.#closing !== undefined) {
      closeQuietly(channel);
      throw closed();
    }
    await this.#serve({ channel, address: "" }, this.#withHttp(this.#shared(settings))).done;
  }

  /** Stops accepting, gives calls in flight `grace` ms (default 10,000), then cancels them. */
  close({ grace = DEFAULT_GRACE }: { grace?: number } = {}): Promise<void> {
    const delay = Math.min(checkNumber("grace", grace, 0), MAX_DELAY);
    // Each call has its own timer, so that a second one can cut the first one's grace short.
    const timer = setTimeout(() => this.#sessions.forEach((session) => session.stop()), delay);
    return (this.#closing ??= this.#drain()).finally(() => clearTimeout(timer));
  }

  /** Closes the server at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #drain(): Promise<void> {
    const stopped = Array.from(this.#listeners, (listener) => listener.close());
    this.#resumption?.close();
    for (const session of this.#sessions) session.drain();
    await Promise.all(stopped);
    this.#changed();
    for (const session of this.#sessions) await session.done;
  }

  #changed(): this {
    this.#revision++;
    this.#changes.dispatchEvent(new Event("change"));
    return this;
  }

  #settings(options: Limits & WireChoice, defaultHeartbeat: number): LinkSettings {
    const given = Object.entries(options).filter(([, value]) => value !== undefined);
    const merged = { ...this.#options, ...Object.fromEntries(given) };
    const settings = resolveSettings(merged, defaultHeartbeat);
    checkWire(settings, "server");
    if (this.#options.maxBufferedBytes === undefined) {
      const budget = this.#budget;
      budget.limit = Math.max(budget.limit, defaultBudget(settings.maxMessageBytes));
    }
    return settings;
  }

  #shared(settings: LinkSettings, gate?: Gate): SessionOptions {
    const { authenticate, onError } = this.#options;
    return {
      services: this.#services,
      budget: this.#budget,
      authenticate,
      onError,
      settings,
      gate,
      resumption: this.#resumption,
    };
  }

  #withHttp(shared: SessionOptions, isSecure = false): SessionOptions {
    if (this.#options.http === false) return shared;
    return { ...shared, http: this.#front(shared, { prefix: "", isSecure }) };
  }

  /** Nothing of HTTP is loaded until a request comes. */
  #front(
    shared: SessionOptions,
    { prefix, isSecure = false }: { prefix: string | undefined; isSecure?: boolean },
  ): () => Promise<HttpFront> {
    let front: Promise<HttpFront> | undefined;
    return () =>
      front ??= import("./http/front.ts").then(({ HttpFront }) =>
        new HttpFront({
          ...shared,
          prefix,
          isSecure,
          origins: this.#origins,
          reflection: this.#options.reflection !== false,
          proto: this.#options.proto,
          maxDepth: this.#options.maxDepth,
          methods: () => this.methods(),
          revision: () => this.#revision,
          isClosing: () => this.#closing !== undefined,
          changes: this.#changes,
          startSession: (accepted, headers) => this.#serve(accepted, { ...shared, headers }),
        })
      );
  }

  #serve(accepted: Accepted, options: SessionOptions): Session {
    return this.#keep(new Session(accepted, options));
  }

  #keep<Kept extends Served>(session: Kept): Kept {
    this.#sessions.add(session);
    session.done.then(() => this.#sessions.delete(session));
    if (this.#closing !== undefined) session.stop();
    return session;
  }
}

const isBuiltIn = (name: string): boolean => name === LIST_METHOD || name.startsWith("ferry.grpc.");

const closed = (): RpcError => new RpcError("failed_precondition", "The server is closed");
