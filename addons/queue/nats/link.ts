import { type JetStreamManager, jetstreamManager } from "@nats-io/jetstream";
import { connect, type ConnectionOptions, type NatsConnection } from "@nats-io/transport-node";
import { messageOf } from "../../../base/rpc_error.ts";
import { pause } from "../../../client/pause.ts";
import { TOLERATED_OUTAGE } from "../job.ts";

/** Milliseconds to wait for a connection, and for the answer to a request. */
export const TIMEOUT = 5000;

/** A connection to NATS, and whether it is up. */
export class NatsLink {
  readonly connection: NatsConnection;
  readonly manager: JetStreamManager;
  readonly #closing = new AbortController();
  #session = new AbortController();
  #outage: { since: number; cause?: string; ended: AbortController } | undefined;

  static async open(options: ConnectionOptions): Promise<NatsLink> {
    const connection = await connect(options);
    // The two packages may each bring their own version of the connection's type.
    const manager = await jetstreamManager(connection as never, { checkAPI: false });
    return new NatsLink(connection, manager);
  }

  private constructor(connection: NatsConnection, manager: JetStreamManager) {
    this.connection = connection;
    this.manager = manager;
    this.#follow();
  }

  /** Aborts when this connection is lost. The next may lead to a server with other data. */
  get session(): AbortSignal {
    return this.#session.signal;
  }

  /** Aborts when there will be no other connection. */
  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  /** Waits for a connection, since the client drops what is sent while it has none. */
  async whenUp(): Promise<void> {
    if (this.#outage !== undefined) await pause(TIMEOUT, this.#outage.ended.signal);
    if (this.session.aborted) throw new Error(this.#describeOutage());
  }

  problem(): string | undefined {
    const lasting = this.#outage && performance.now() - this.#outage.since >= TOLERATED_OUTAGE;
    return lasting || this.closed.aborted ? this.#describeOutage() : undefined;
  }

  close(): Promise<void> {
    this.#end();
    return this.connection.close();
  }

  async #follow(): Promise<void> {
    for await (const status of this.connection.status()) {
      if (this.closed.aborted) continue;
      if (status.type === "disconnect") {
        this.#outage ??= { since: performance.now(), ended: new AbortController() };
        this.#session.abort(new Error("the connection to NATS was lost"));
      } else if (status.type === "reconnect") {
        this.#session = new AbortController();
        this.#outage?.ended.abort();
        this.#outage = undefined;
      } else if (status.type === "error" && this.#outage !== undefined) {
        this.#outage.cause = messageOf(status.error);
      }
    }
    this.#end();
  }

  #end(): void {
    this.#closing.abort();
    this.#session.abort();
    this.#outage?.ended.abort();
  }

  #describeOutage(): string {
    const cause = this.#outage?.cause;
    return `there is no connection to NATS${cause === undefined ? "" : ` (${cause})`}`;
  }
}
