import type { InContext } from "../async_context.ts";
import { type Channel, closeQuietly } from "../channel.ts";
import type { Account, MemoryBudget } from "../memory_budget.ts";
import type { BaseExchange, Origin } from "./base_exchange.ts";
import type { Handover, HttpHandler, HttpPeer } from "./exchange.ts";
import type { HttpLimits } from "./limits.ts";
import { Output } from "./output.ts";

/** A connection for the layer to serve. */
export interface Arrival extends Handover {
  readonly peer: HttpPeer;
  readonly isSecure: boolean;
  /** Called once when the channel has been closed, also by whoever got it from an upgrade. */
  readonly onClose?: () => void;
  /** Until this resolves, what the connection holds counts as a stranger's. */
  readonly passed?: Promise<void>;
}

/** A connection that is being served. */
export interface HttpConnection {
  /** Resolves when the layer is done with it: it is closed, or an upgrade has given it away. */
  readonly ended: Promise<void>;
  /** Whether closing it now would lose nothing. */
  readonly isIdle: boolean;
  /** Takes no more requests, and closes when those under way have been answered. */
  drain(): void;
  /** Closes at once. */
  destroy(): void;
}

/** One version of HTTP on a connection. */
export interface HttpWire {
  readonly isIdle: boolean;
  run(): unknown;
  drain(): void;
  /** Enforces the time limits. */
  sweep(now: number): void;
  /** The connection has been closed. */
  closed(): void;
}

/** What the connections of one server share. */
export interface Shared {
  readonly limits: HttpLimits;
  readonly budget: MemoryBudget;
  readonly inContext: InContext;
  readonly onError: (error: unknown) => void;
}

const serve = (exchange: BaseExchange, handler: HttpHandler) => exchange.serve(handler);

/** What a connection has, whichever version of HTTP it speaks. */
export class Connection implements HttpConnection, Origin {
  readonly channel: Channel;
  readonly peer: HttpPeer;
  readonly isSecure: boolean;
  readonly limits: HttpLimits;
  readonly budget: MemoryBudget;
  readonly onError: (error: unknown) => void;
  readonly account: Account;
  readonly output: Output;
  readonly #inContext: InContext;
  readonly #handler: HttpHandler;
  readonly #end = Promise.withResolvers<void>();
  #onClose: (() => void) | undefined;
  #wire: HttpWire | undefined;
  #isDraining = false;
  #hasEnded = false;

  constructor(arrival: Arrival, handler: HttpHandler, shared: Shared) {
    this.channel = arrival.channel;
    this.peer = arrival.peer;
    this.isSecure = arrival.isSecure;
    this.#onClose = arrival.onClose;
    this.#handler = handler;
    this.limits = shared.limits;
    this.budget = shared.budget;
    this.onError = shared.onError;
    this.#inContext = shared.inContext;
    const destroy = () => this.destroy();
    this.account = shared.budget.open(destroy);
    if (arrival.passed) shared.budget.distrust(this.account, arrival.passed);
    this.output = new Output(this.channel, this.account, destroy);
  }

  get ended(): Promise<void> {
    return this.#end.promise;
  }

  get isIdle(): boolean {
    return !this.#hasEnded && this.output.size === 0 && this.#wire!.isIdle;
  }

  speak(wire: HttpWire): void {
    this.#wire = wire;
    wire.run();
    if (this.#isDraining) wire.drain();
  }

  async turnToHttp2(unread: Uint8Array): Promise<void> {
    try {
      const { Http2 } = await import("./http2.ts");
      if (!this.#hasEnded) this.speak(new Http2(this, unread));
    } catch (error) {
      this.onError(error);
      this.destroy();
    }
  }

  serve(exchange: BaseExchange): void {
    this.#inContext(serve, exchange, this.#handler);
  }

  sweep(now: number): void {
    if (this.#hasEnded) return;
    if (this.output.hasStalled(now, this.limits.stallTimeout)) this.destroy();
    else this.#wire!.sweep(now);
  }

  drain(): void {
    if (this.#isDraining || this.#hasEnded) return;
    this.#isDraining = true;
    this.#wire!.drain();
  }

  /** Ends the output. It resolves, at the latest, when the connection has ended. */
  async closeWrite(): Promise<void> {
    if (this.#hasEnded) return;
    await Promise.race([this.channel.closeWrite().catch(() => this.destroy()), this.ended]);
  }

  destroy(): void {
    if (this.#hasEnded) return;
    this.#finish();
    this.#closeChannel();
    this.#wire!.closed();
  }

  /** Gives the channel away. */
  release(): Channel {
    if (this.#hasEnded) throw new Error("The connection closed before its upgrade");
    this.#finish();
    const { channel } = this;
    return {
      read: (buffer) => channel.read(buffer),
      write: (bytes) => channel.write(bytes),
      closeWrite: () => channel.closeWrite(),
      close: () => this.#closeChannel(),
    };
  }

  #finish(): void {
    this.#hasEnded = true;
    this.output.close();
    this.account.close();
    this.#end.resolve();
  }

  #closeChannel(): void {
    closeQuietly(this.channel);
    const onClose = this.#onClose;
    this.#onClose = undefined;
    onClose?.();
  }
}
