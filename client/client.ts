import { RpcError, toRpcError } from "../base/rpc_error.ts";
import { Params } from "../codec/params.ts";
import { respells } from "../codec/shape/respells.ts";
import type { Link } from "../transport/link.ts";
import type { LinkHandle } from "../transport/link_handle.ts";
import { isResource } from "../transport/streams/release.ts";
import { discardStream, guardStream, isAsyncIterable } from "../transport/streams/window.ts";
import { type CallPromise, iterable, streamIterator } from "./call_promise.ts";
import { LinkRoute } from "./link_route.ts";
import type { CallOptions, ClientCall, ClientInterceptor } from "./options.ts";
import { PendingCall } from "./pending_call.ts";
import { createProxy } from "./proxy.ts";
import type { MethodOptions, Remote } from "./remote.ts";
import type { Route } from "./route.ts";
import { type ClientState, Status } from "./status.ts";

/** What one server made of a broadcast: it has `result` or `error`. */
export interface BroadcastResult<T> {
  /** The server's address. */
  readonly address: string;
  /** Its answer. */
  readonly result?: T;
  /** Why it gave none. */
  readonly error?: RpcError;
}

/** How a call differs from an ordinary one. */
interface Mode {
  readonly oneWay?: boolean;
  readonly address?: string;
  readonly exact?: boolean;
}

const NO_OPTIONS: CallOptions = Object.freeze({});
const ONE_WAY: Mode = { oneWay: true };
const EXACT: Mode = { exact: true };

/** Makes calls. `dial` gives one; `new Client(context.link)` calls back to a caller's services. */
export class Client {
  readonly #route: Route;
  readonly #status: Status;
  readonly #timeout: number | undefined;
  readonly #exact: boolean | undefined;
  readonly #iterate: () => AsyncIterator<unknown>;
  #interceptors: readonly ClientInterceptor[] = [];
  #closing: Promise<void> | undefined;

  /** Makes a client on an open connection. The options are as for `dial`. */
  constructor(
    link: LinkHandle | Route,
    { timeout, exact }: { timeout?: number; exact?: boolean } = {},
  ) {
    const route: Route = this.#route = "recover" in link ? link : new LinkRoute(link as Link);
    this.#status = route.status ?? new Status();
    this.#timeout = timeout;
    this.#exact = exact;
    this.#iterate = streamIterator(
      route.features.streams
        ? "The method's result is not a stream"
        : `${route.protocol} cannot carry a stream`,
    );
  }

  /** Whether a server is within reach. */
  get state(): ClientState {
    return this.#status.state;
  }

  /**
   * Tells `listener` of each change of `state`, and gives a function that stops that. While it has
   * a listener, a client opens a lost connection again without waiting for a call.
   */
  onStateChange(listener: (state: ClientState) => void): () => void {
    return this.#status.watch(listener);
  }

  /** Calls a method. Fails with an `RpcError`. */
  call<T = unknown>(method: string, argument?: unknown, options?: CallOptions): CallPromise<T> {
    return iterable(this.#invoke(method, argument, options ?? NO_OPTIONS), this.#iterate);
  }

  /**
   * Calls a method and wants no answer. Resolves when the call is on its way. Awaiting it is
   * optional: it slows a fast sender, and shows a call that could not be sent.
   */
  notify(method: string, argument?: unknown, options?: CallOptions): Promise<void> {
    const sent = this.#invoke(method, argument, options ?? NO_OPTIONS, ONE_WAY) as Promise<void>;
    sent.catch(() => {});
    return sent;
  }

  /** Calls a method on every server, and gives each one's result or error. */
  broadcast<T = unknown>(
    method: string,
    argument?: unknown,
    options?: CallOptions,
  ): Promise<BroadcastResult<T>[]> {
    return Promise.all(
      this.#route.addresses().map((address) =>
        this.#invoke(method, argument, options ?? NO_OPTIONS, { address }).then(
          (result) => ({ address, result: result as T }),
          (error) => ({ address, error: toRpcError(error) }),
        )
      ),
    );
  }

  /** A typed proxy of a service. With no name, its methods have bare names. */
  service<Service>(name?: string, options: MethodOptions<Service> = {}): Remote<Service> {
    const invoke = (method: string, argument: unknown, options?: CallOptions) =>
      iterable(this.#invoke(method, argument, options ?? NO_OPTIONS, EXACT), this.#iterate);
    return createProxy(invoke, name, options) as Remote<Service>;
  }

  /** Wraps every call. The first interceptor is the outermost. */
  use(interceptor: ClientInterceptor): this {
    if (typeof interceptor !== "function") throw new TypeError("An interceptor must be a function");
    this.#interceptors = [...this.#interceptors, interceptor];
    return this;
  }

  /** Fails the pending calls with `cancelled`, and closes the connections that `dial` opened. */
  close(): Promise<void> {
    this.#status.set("closed");
    return this.#closing ??= this.#route.close(new RpcError("cancelled", "The client was closed"));
  }

  /** Closes the client at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #invoke(method: string, argument: unknown, options: CallOptions, mode?: Mode): Promise<unknown> {
    const chain = this.#interceptors;
    if (chain.length === 0) return this.#start(method, argument, options, mode);
    const step = (index: number, call: ClientCall): Promise<unknown> =>
      index === chain.length
        ? this.#start(call.method, call.argument, call.options, mode)
        : new Promise((resolve) =>
          resolve(chain[index](call, (changed = call) => step(index + 1, changed)))
        );
    const outcome = step(0, { method, argument, options, features: this.#route.features });
    if (!isResource(argument)) return outcome;
    // An interceptor may wait, and may fail the call before it has started.
    guardStream(argument);
    return outcome.catch((error) => {
      discardStream(argument);
      throw error;
    });
  }

  #start(method: string, argument: unknown, options: CallOptions, mode?: Mode): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const call = new PendingCall(this.#route, method, argument, options, resolve, reject);
      try {
        this.#prepare(call, mode);
      } catch (error) {
        return call.fail(toRpcError(error, "invalid_argument"));
      }
      if (!call.settled) this.#route.start(call);
    });
  }

  /** Completes a call from its argument and options, and throws if it cannot be made. */
  #prepare(call: PendingCall, mode: Mode | undefined): void {
    const { method, argument, options } = call;
    const asked = options.exact ?? (mode === EXACT ? this.#exact : undefined);
    call.needsExact = asked === true;
    // An exact value has no other spelling, and the peer may know only the one that a shape gives.
    call.exact = asked ??
      (mode === EXACT &&
        (options === NO_OPTIONS || !(respells(options.input) || respells(options.output))));
    if (mode !== undefined && mode !== EXACT) {
      call.oneWay = mode.oneWay === true;
      call.address = mode.address;
    }
    if (typeof argument === "object" && argument !== null) this.#classify(call, argument, mode);
    if (this.#closing !== undefined) throw new RpcError("unavailable", "The client is closed");
    if (typeof method !== "string") throw misuse("A method's name must be a string");
    if (options === NO_OPTIONS && this.#timeout === undefined) return;
    this.#check(options);
    call.watch(options.timeout ?? this.#timeout);
  }

  /** Notes an argument that is a list of parameters or a stream. */
  #classify(call: PendingCall, argument: object, mode: Mode | undefined): void {
    const { features } = this.#route;
    // The first test spares plain objects the slower test of a brand.
    if (argument.constructor !== Object && argument instanceof Params) {
      call.positional = argument.values.length !== 1;
      call.argument = call.positional ? argument.values : argument.values[0];
      if (call.positional && !features.positional) throw this.#cannotCarry("a list of parameters");
    } else if (isAsyncIterable(argument)) {
      // First, so that the stream is released however the call ends.
      call.stream = true;
      guardStream(argument);
      if (!features.streams) throw this.#cannotCarry("a stream");
      if (mode !== undefined && mode !== EXACT) {
        throw misuse("Only an ordinary call can take a stream");
      }
    }
  }

  #check({ timeout, signal, metadata }: CallOptions): void {
    if (timeout !== undefined && (typeof timeout !== "number" || Number.isNaN(timeout))) {
      throw misuse("A call's timeout must be a number of milliseconds");
    }
    if (signal !== undefined && typeof signal?.addEventListener !== "function") {
      throw misuse("A call's signal must be an AbortSignal");
    }
    for (const name in metadata) {
      if (typeof metadata[name] !== "string") throw misuse(`The metadata ${name} must be a string`);
      if (!this.#route.features.metadata) throw this.#cannotCarry("metadata");
    }
  }

  #cannotCarry(what: string): RpcError {
    return new RpcError("unimplemented", `${this.#route.protocol} cannot carry ${what}`);
  }
}

const misuse = (message: string): RpcError => new RpcError("invalid_argument", message);
