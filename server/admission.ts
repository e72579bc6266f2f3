import { RpcError } from "../base/rpc_error.ts";
import type { Hello } from "../codec/message.ts";
import type { Exchange } from "../transport/http/exchange.ts";
import type { Gate, Place } from "../transport/net/gate.ts";
import type { PeerCertificate } from "../transport/net/tls.ts";
import type { Peer } from "./context.ts";

/** What a client has shown of itself. */
export interface Credentials {
  /** The token from its handshake, or from `Authorization: Bearer`. */
  readonly token?: string;
  /** Its verified TLS certificate. */
  readonly certificate?: PeerCertificate;
  /** Its address. */
  readonly address: string;
  /** The headers of its HTTP request, if it made one. */
  readonly headers?: Headers;
}

/**
 * Decides on a connection before any of its calls run, and on each HTTP request. What it returns
 * becomes `context.peer.identity`. To refuse, it throws, or returns anything falsy.
 */
export type Authenticate<Identity = unknown> = (
  credentials: Credentials,
) => Verdict<Identity> | PromiseLike<Verdict<Identity>>;

/** @internal */
type Verdict<Identity> = Identity | false | 0 | "" | null | undefined | void;

/** How long a stranger is kept to be told of a refusal, or for its certificate to be judged. */
const PATIENCE_MILLISECONDS = 1000;

/** Gives the identity behind `credentials`, or throws what the client may be told. */
async function identify(
  authenticate: Authenticate,
  credentials: Credentials,
): Promise<unknown> {
  let identity;
  try {
    identity = await authenticate(credentials);
  } catch (thrown) {
    // An ordinary error may tell a stranger about the server's insides.
    if (thrown instanceof RpcError) throw thrown;
  }
  if (identity) return identity;
  const shown = credentials.token !== undefined || credentials.certificate !== undefined;
  const message = shown ? "The credential was not accepted" : "This server needs a token";
  throw new RpcError("unauthenticated", message);
}

const bearerToken = (authorization?: string | null): string | undefined =>
  /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1];

export function headersOf(exchange: Exchange): Headers {
  const headers = new Headers();
  for (const [name] of exchange.headers) {
    if (!headers.has(name)) headers.set(name, exchange.header(name)!);
  }
  return headers;
}

/** Gets one connection its identity and its place with the listener, or turns it out. */
export class Admission {
  /** With its identity, once it has passed. */
  peer: Peer;
  /** True for a client that comes back to a session, whose place it goes on using. */
  hasPlace = false;
  readonly #authenticate: Authenticate | undefined;
  readonly #gate: Gate | undefined;
  readonly #place: Place | undefined;
  readonly #close: () => void;
  #hasSpoken = false;
  #onPass: (() => void) | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    peer: Peer,
    authenticate: Authenticate | undefined,
    gate?: Gate,
    close: () => void = () => {},
  ) {
    this.peer = peer;
    this.#authenticate = authenticate;
    this.#gate = gate;
    this.#close = close;
    this.#place = gate?.arrive(() => this.#giveWay());
    if (authenticate === undefined && this.#place?.take() === false) this.#closeSoon();
  }

  /**
   * Throws or rejects to refuse. `carrier` names the protocol if it cannot carry a token, and
   * `headers` are those of the request that opened the connection, if one did.
   */
  judge(
    hello: Hello | undefined,
    carrier: string | undefined,
    headers?: Headers,
  ): Promise<void> | undefined {
    this.#hasSpoken = true;
    if (this.#authenticate === undefined) return void this.#takePlace();
    if (carrier !== undefined && this.peer.certificate === undefined && !headers) {
      const message = `This server needs a credential, which ${carrier} cannot carry`;
      throw new RpcError("unauthenticated", message);
    }
    const token = hello?.token ?? bearerToken(headers?.get("authorization"));
    return this.#identify({ ...this.peer, token, ...(headers && { headers }) })
      .then((peer) => void (this.peer = peer));
  }

  /** Judges one request, and gives who made it: behind a proxy, a connection is many users'. */
  judgeRequest(exchange: Exchange): Promise<Peer> | undefined {
    this.#hasSpoken = true;
    if (this.#authenticate === undefined) return void this.#takePlace();
    let headers: Headers | undefined;
    return this.#identify({
      ...this.peer,
      token: bearerToken(exchange.header("authorization")),
      get headers() {
        return headers ??= headersOf(exchange);
      },
    });
  }

  /** Resolves when a credential has first been accepted. Absent if none is needed. */
  passed(): Promise<void> | undefined {
    return this.#authenticate && new Promise((resolve) => this.#onPass = resolve);
  }

  /** The connection has closed. */
  leave(): void {
    clearTimeout(this.#timer);
    this.#place?.leave();
  }

  #identify(credentials: Credentials): Promise<Peer> {
    this.#place?.introduce();
    return identify(this.#authenticate!, credentials).then((identity) => {
      this.#takePlace();
      this.#onPass?.();
      return { ...this.peer, identity };
    });
  }

  #takePlace(): void {
    if (this.hasPlace) return;
    if (this.#place?.take() !== false) return void (this.#timer && clearTimeout(this.#timer));
    const message = `The server is at its limit of ${this.#gate!.limit} connections`;
    throw new RpcError("resource_exhausted", message);
  }

  /** A Go client is silent until its first call, so its certificate alone may keep it in. */
  #giveWay(): void {
    const mayPass = this.#authenticate && !this.#hasSpoken && this.peer.certificate;
    if (!mayPass) return this.#close();
    this.#closeSoon();
    identify(this.#authenticate!, this.peer).then(() => this.#takePlace()).catch(this.#close);
  }

  #closeSoon(): void {
    this.#timer = setTimeout(this.#close, PATIENCE_MILLISECONDS);
  }
}
