import { RpcError } from "../base/rpc_error.ts";
import type { Channel } from "../transport/channel.ts";
import { FirstLine, type Members, withMembers } from "../transport/resume/first_line.ts";
import { NOTHING } from "../transport/resume/ledger.ts";
import type { Peer } from "./context.ts";
import { KeptSession, type Resumption } from "./resumption.ts";
import { isSameOwner } from "./same_owner.ts";

/**
 * A connection to a server that has resumption. It passes all through, unless the client's
 * handshake asks for a lasting session, or to go back to one.
 */
export class Resumable implements Channel {
  readonly #all: Resumption;
  readonly #connection: Channel;
  readonly #maxLineBytes: number;
  /** Watches the input until the client has been judged, or has shown that it asks nothing. */
  #line: FirstLine | undefined = new FirstLine();
  /** What the link reads and writes. None once an older session has the connection. */
  #channel: Channel | undefined;
  /** Set until the link has written its answer, which tells of the session. */
  #granted: KeptSession | undefined;
  #tellLink!: (isInterrupted: boolean) => void;

  constructor(connection: Channel, all: Resumption, maxLineBytes: number) {
    this.#maxLineBytes = maxLineBytes;
    this.#channel = this.#connection = connection;
    this.#all = all;
  }

  /** Whether the client wants an earlier session, and not a new one. */
  get isReturning(): boolean {
    return this.#asked.session !== undefined;
  }

  /** The client has been let in. Throws if it cannot have the earlier session that it wants. */
  enter(peer: Peer): "returned" | "new" {
    if (!this.isReturning) {
      this.#begin(peer);
      return "new";
    }
    this.#handOver(peer);
    return "returned";
  }

  /** Grants a lasting session, if the client asked for one. */
  #begin(owner: Peer): void {
    const { resume } = this.#asked;
    this.#line = undefined;
    const limit = typeof resume === "number" ? Math.min(resume, this.#all.limit) : 0;
    if (!(limit > 0) || this.#channel === undefined) return;
    this.#granted = new KeptSession(this.#all, owner, limit, this.#tellLink);
    this.#channel = this.#granted.channel;
  }

  /** Gives the connection to the session that the client named, or throws. */
  #handOver(peer: Peer): void {
    if (this.#channel === undefined) return;
    const { session: secret, received } = this.#asked;
    const session = this.#all.sessions.get(secret as string);
    if (session === undefined) {
      throw new RpcError("not_found", "The session has ended, or the server has restarted");
    }
    if (!isSameOwner(session.owner, peer)) {
      throw new RpcError("permission_denied", "The session belongs to another identity");
    }
    if (!session.channel.ledger.canContinue(received)) {
      throw new RpcError("out_of_range", "The session cannot go on from that count of bytes");
    }
    this.#channel = undefined;
    session.resume(this.#connection, received);
  }

  get endedText(): boolean | undefined {
    return this.#channel?.endedText;
  }

  sendLines(): void {
    this.#connection.sendLines?.();
  }

  interrupt(): boolean {
    return this.#channel?.interrupt?.() ?? false;
  }

  watchInterruptions(listener: (isInterrupted: boolean) => void): void {
    this.#tellLink = listener;
  }

  read(buffer: Uint8Array): Promise<number | null> {
    const reading = this.#channel?.read(buffer) ?? Promise.resolve(null);
    return this.#line === undefined ? reading : reading.then((count) => this.#watch(buffer, count));
  }

  write(bytes: Uint8Array): Promise<number> {
    const granted = this.#granted;
    if (granted === undefined) return this.#channel!.write(bytes);
    this.#granted = undefined;
    const line = bytes.subarray(0, new FirstLine().take(bytes));
    const answer = withMembers(line, { Session: granted.secret, Resume: granted.limit });
    granted.channel.attach(this.#connection, 0, NOTHING, answer);
    return Promise.resolve(line.length);
  }

  closeWrite(): Promise<void> {
    return this.#channel!.closeWrite();
  }

  close(): void {
    const channel = this.#channel;
    this.#channel = undefined;
    if (this.#granted !== undefined) this.#connection.close();
    channel?.close();
  }

  get #asked(): Members {
    return this.#line?.members ?? {};
  }

  #watch(buffer: Uint8Array, count: number | null): number | null {
    const line = this.#line;
    if (line === undefined || count === null) return count;
    // A client that sends on behind its line has not waited to hear how to.
    const hasRunAhead = line.members || line.take(buffer.subarray(0, count)) < count;
    if (hasRunAhead || line.length > this.#maxLineBytes) this.#line = undefined;
    return count;
  }
}
