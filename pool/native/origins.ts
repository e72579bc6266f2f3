import { RpcError } from "../../base/rpc_error.ts";
import { Client } from "../../client/client.ts";
import { params } from "../../codec/params.ts";
import { CallContext, type Context, type Peer } from "../../server/context.ts";
import { type Entry, Services } from "../../server/services.ts";
import type { Link } from "../../transport/link.ts";
import type { LinkHandle } from "../../transport/link_handle.ts";
import {
  CLOSE_LINK_METHOD,
  type Commands,
  type HeaderChange,
  LINK_KEY,
  SET_HEADER_METHOD,
} from "../control/messages.ts";

type Tell = <Name extends keyof Commands>(name: Name, argument: Commands[Name]) => void;

/** The workers that know of each link. One reaction to its end serves them all. */
const informed = new WeakMap<LinkHandle, Set<Origins>>();

/**
 * Tells one worker which connections its calls come from, and takes its callbacks to them. A
 * connection is described once, so a call costs nothing more while they come from the same one.
 */
export class Origins extends Services {
  /** Finds the context that a call in the worker came with. */
  originOf: (id: number) => Context | undefined = () => undefined;
  readonly #tell: Tell;
  readonly #known = new Map<LinkHandle, { id: number; peer: Peer }>();
  readonly #links = new Map<number, LinkHandle>();
  #lastId = 0;
  #current = 0;
  #format: string | undefined;

  constructor(tell: Tell) {
    super();
    this.#tell = tell;
  }

  /** Precedes each call. Throws if the peer's identity cannot be encoded. */
  announce(origin: Context | undefined, passedFormat: string | undefined): void {
    const id = origin ? this.#describe(origin) : 0;
    if (id !== this.#current) this.#tell("from", this.#current = id);
    if (passedFormat !== this.#format) this.#tell("format", this.#format = passedFormat);
  }

  close(): void {
    for (const link of this.#known.keys()) informed.get(link)?.delete(this);
    this.#known.clear();
    this.#links.clear();
  }

  /** Whatever a worker calls is a callback. */
  override find(name: string): Entry {
    const bare = { service: undefined, groups: [], inputShape: undefined, outputShape: undefined };
    return { name, info: { name }, target: this, handler: this.#callBack, ...bare };
  }

  #describe({ link, peer }: Context): number {
    const known = this.#known.get(link);
    if (known?.peer === peer) return known.id;
    const id = known?.id ?? ++this.#lastId;
    this.#tell("describe", {
      link: id,
      protocol: link.protocol,
      features: (link as Link).features,
      peer,
    });
    this.#known.set(link, { id, peer });
    this.#links.set(id, link);
    Origins.#watchersOf(link).add(this);
    return id;
  }

  static #watchersOf(link: LinkHandle): Set<Origins> {
    const existing = informed.get(link);
    if (existing) return existing;
    const watchers = new Set<Origins>();
    informed.set(link, watchers);
    link.closed.then(() => {
      informed.delete(link);
      for (const watcher of watchers) watcher.#forget(link);
    });
    return watchers;
  }

  #forget(link: LinkHandle): void {
    const { id } = this.#known.get(link)!;
    this.#known.delete(link);
    this.#links.delete(id);
    this.#tell("closed", id);
  }

  #callBack(argument: unknown, context: Context): unknown {
    if (context.method === SET_HEADER_METHOD) {
      const { id, part, action, name, value } = argument as HeaderChange;
      return this.originOf(id)?.[part][action](name, value);
    }
    const { [LINK_KEY]: id, ...metadata } = context.metadata;
    const link = this.#links.get(Number(id));
    if (!link) throw new RpcError("unavailable", "The connection was closed");
    if (context.method === CLOSE_LINK_METHOD) return link.close();
    return new Client(link).call(context.method, asSent(argument, context), {
      signal: context.signal,
      timeout: timeLeft(context),
      metadata,
      exact: CallContext.isExact(context) && (link as Link).carriesExact,
    });
  }
}

/** The argument, to be passed on as it came: a list of parameters stays one. */
export function asSent(argument: unknown, context: Context): unknown {
  return Array.isArray(argument) && argument === context.params ? params(...argument) : argument;
}

export function timeLeft({ deadline }: Context): number | undefined {
  return deadline === undefined ? undefined : deadline - Date.now();
}
