import type { Channel } from "../channel.ts";
import type { PeerCertificate } from "./tls.ts";

/** A connection that a listener has accepted. */
export interface Accepted {
  readonly channel: Channel;
  /** The other end's address. */
  readonly address: string;
  readonly certificate?: PeerCertificate;
  /** The protocol that the TLS handshake agreed on, if any. */
  readonly alpn?: string;
}

export interface SocketListener {
  /** With the port that was really bound. */
  readonly address: string;
  /** The next connection, or `undefined` once the listener is closed. */
  accept(): Promise<Accepted | undefined>;
  close(): void;
}
