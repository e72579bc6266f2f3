import type { ByteWriter } from "./bytes/byte_writer.ts";
import type { Format } from "./format.ts";
import type { Message } from "./message.ts";
import type { BodyReader } from "./passing.ts";
import type { Shape } from "./shape/shape.ts";

/** What a protocol can do. The layers above ask this, never the protocol's name. */
export interface Features {
  /** The client sends a `Hello` and waits for the server's before it calls. */
  readonly greeting?: boolean;
  /** A `Hello` can carry a token. */
  readonly credential?: boolean;
  /**
   * Cancellation, heartbeats, goodbyes and stated limits. One-way calls are then answered too,
   * with no result, so that they count against those limits.
   */
  readonly control?: boolean;
  /**
   * Cancellation alone. The caller waits for no answer to a call that it has cancelled, and the
   * wire gives each call that it reads an id of its own.
   */
  readonly cancel?: boolean;
  /** Streams as argument and result. */
  readonly streams?: boolean;
  /** Metadata beside a call. */
  readonly metadata?: boolean;
  /** One-way calls. Without it, `notify` makes an ordinary call and drops the reply. */
  readonly notify?: boolean;
  /** Lists of parameters. */
  readonly positional?: boolean;
  /** Several calls in one message. See `Wire.endBatch`. */
  readonly batch?: boolean;
  /** Calls from the server to the client. */
  readonly callbacks?: boolean;
  /** Each message is one line of text, and goes as one text message over a WebSocket. */
  readonly lines?: boolean;
  /** A client must keep to one call in flight, because replies name no call. */
  readonly serial?: boolean;
  /** A client sends no further call while its unanswered ones add up to this many bytes. */
  readonly maxBytesInFlight?: number;
}

/** Bytes that have arrived. A wire consumes them by advancing `start`. */
export interface Input {
  /** The storage. Between reads it may be replaced, and the unread bytes moved. */
  readonly bytes: Uint8Array;
  /** The first unread byte. */
  start: number;
  /** One past the last byte that has arrived. */
  readonly end: number;
  /** True if a message of the transport ends at `end`, so that no value goes on beyond it. */
  readonly isWhole?: boolean;
  /** A wire that needs more bytes may say here how long the message at `start` is. */
  awaited?: number;
}

/** What a wire is given for one connection. */
export interface WireOptions {
  /** Which end of the connection this is. */
  readonly role: "client" | "server";
  /** Where the wire appends its bytes. It may do so while it reads, too. */
  readonly out: ByteWriter;
  /** The format that the user chose. Without one a client uses its protocol's default. */
  readonly format: Format | undefined;
  /** Finds a format by name, with this connection's limits and options applied. */
  readonly formatNamed: (name: string) => Format | undefined;
  /** The largest message to read or write, in bytes. */
  readonly maxMessageBytes: number;
  /** The most memory that a message may take once decoded. The formats have this limit already. */
  readonly maxDecodedBytes?: number;
  /**
   * Turns true when the server has refused the client. The wire should then give the first call as
   * soon as it could answer it, with no body, and neither wait for the rest nor decode it.
   */
  readonly isRefused?: boolean;
  /** The largest option line or CONNECT request, in bytes. */
  readonly maxOpeningBytes: number;
  /** For a client: milliseconds that the server may spend on a call, where it can be told. */
  readonly handleTimeout?: number;
  /** The shape, if any, to decode the argument of `method` with. */
  readonly argumentShape: (method: string) => Shape | undefined;
  /** The shape, if any, to decode the argument stream of the peer's call `id` with. */
  readonly argumentItemShape?: (id: number) => Shape | undefined;
  /** The shape, if any, to decode the result of this side's call `id` with. */
  readonly resultShape: (id: number) => Shape | undefined;
  /** @internal */
  readonly argumentReader?: (method: string) => BodyReader | undefined;
  /** @internal */
  readonly resultReader?: (id: number) => BodyReader | undefined;
}

/** A protocol's state on one connection. It does no I/O: bytes in, messages out, and back. */
export interface Wire {
  /**
   * Takes the next message from `input`, or returns `undefined` if more bytes are needed. A body
   * that cannot be decoded comes back as a message with `error`. Throws when the connection
   * cannot go on.
   */
  read(input: Input): Message | undefined;
  /**
   * Appends one message to `out`. When it throws, the caller takes the bytes back, the wire's
   * state must be as it was, and a failed reply is written again as an error.
   */
  write(message: Message): void;
  /** Appends the calls with `batch` that it has held back, as one message. */
  endBatch?(): void;
  /** Appends the reason why the connection is being closed, if the protocol can say it. */
  refuse?(error: Error): void;
  /** True until the option line or CONNECT request has been read. The link limits that time. */
  readonly inOpening?: boolean;
  /** True once both ends have agreed on exact values. */
  readonly carriesExact?: boolean;
  /** Bytes of replies that the wire holds back until earlier calls are answered. */
  readonly heldBytes?: number;
  /** All the memory that the peer has made the wire keep, if that is more than `heldBytes`. */
  readonly ownBytes?: number;
}

/** Turns messages into bytes and back, using a format. */
export interface Protocol {
  /** The name in the registry. */
  readonly name: string;
  /** What it can do. */
  readonly features: Features;
  /** The `Content-Type` of its messages, if each can also be the body of an HTTP POST. */
  readonly mediaType?: string;
  /**
   * Whether a client that opens with `bytes` speaks this protocol; `undefined` if that takes more
   * bytes. The first protocol to say `true` is chosen, so say it only when no other could.
   */
  detect(bytes: Uint8Array): boolean | undefined;
  /** Starts a connection. Throws if `options.format` does not suit the protocol. */
  open(options: WireOptions): Wire;
}
