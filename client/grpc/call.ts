import { type ClientHttp2Stream, constants, type IncomingHttpHeaders } from "node:http2";
import { addAbortSignal } from "node:stream";
import { quote } from "../../base/printable.ts";
import { type ErrorCode, RpcError, toRpcError } from "../../base/rpc_error.ts";
import { errorOfStatus } from "../../codec/grpc/headers.ts";
import { dataOfStatus } from "../../codec/protobuf/details.ts";
import type { DecodeLimits, ProtoMethod } from "../../codec/protobuf/proto.ts";
import { codeFor } from "../../codec/protocols/bad_body.ts";
import {
  COMPRESSED,
  type Envelope,
  EnvelopeReader,
} from "../../codec/protocols/connect/envelope.ts";
import { codeOfStatus } from "../../codec/protocols/connect/http_status.ts";
import type { CallingSide } from "../../transport/link_sides.ts";
import { ITEM_OVERHEAD, WINDOW } from "../../transport/streams/window.ts";
import { inflate } from "./inflate.ts";
import { metadataOf } from "./metadata.ts";
import type { Methods } from "./methods.ts";

export interface GrpcSettings extends DecodeLimits {
  readonly maxMessageBytes: number;
  readonly maxCallsInFlight: number;
  readonly maxWaitingCalls: number;
  readonly heartbeat: number;
  readonly compress: boolean;
}

export interface CallOwner {
  readonly caller: CallingSide | undefined;
  readonly settings: GrpcSettings;
  readonly methods: Methods;
  readonly lastStarted: number;
  readonly isLost: boolean;
  /** `resetStream` is the number of its HTTP/2 stream, if that is being reset. */
  forget(id: number, resetStream?: number): void;
}

/** What gRPC makes of a reset stream. Any other reason is `internal`. */
const CODE_OF_RESET: Readonly<Record<number, ErrorCode>> = {
  [constants.NGHTTP2_REFUSED_STREAM]: "unavailable",
  [constants.NGHTTP2_CANCEL]: "cancelled",
  [constants.NGHTTP2_ENHANCE_YOUR_CALM]: "resource_exhausted",
  [constants.NGHTTP2_INADEQUATE_SECURITY]: "permission_denied",
};

const broken = (what: string): RpcError => new RpcError("internal", `The response ${what}`);

/** One call's HTTP/2 stream. It reads only as far as the caller has room. */
export class GrpcCall {
  readonly #stream: ClientHttp2Stream;
  readonly #owner: CallOwner;
  readonly #envelopes: EnvelopeReader;
  /**
   * - `sent`: the response has not begun. Its first bytes may be announced before its headers.
   * - `arrived`: the stream has given all its bytes, though some may be unread.
   */
  #state: "sent" | "open" | "arrived" | "over" = "sent";
  #encoding: string | undefined;
  #trailers: IncomingHttpHeaders | undefined;
  /** The result of a method that gives only one. Messages never decode to `undefined`. */
  #result: unknown;
  #credit = WINDOW;

  constructor(
    readonly id: number,
    readonly method: ProtoMethod,
    stream: ClientHttp2Stream,
    owner: CallOwner,
  ) {
    this.#stream = stream;
    this.#owner = owner;
    this.#envelopes = new EnvelopeReader(owner.settings.maxMessageBytes);
    stream.on("response", (headers) => this.#onResponse(headers));
    stream.on("trailers", (trailers) => this.#trailers = trailers);
    // HTTP/2 holds the server back while nothing is read.
    stream.on("readable", () => this.#read());
    stream.on("end", () => this.#onEnd());
    stream.on("error", () => {}).on("close", () => this.onClosed());
    // The server may send nothing before the caller does, who may wait for this first.
    if (method.inputStreams && method.outputStreams) queueMicrotask(() => this.#open());
  }

  write(frame: Uint8Array): number {
    const credit = frame.length + ITEM_OVERHEAD;
    if (this.#stream.writable) this.#stream.write(frame, () => this.#tell("credit", credit));
    return frame.length;
  }

  endRequest(): void {
    if (this.#stream.writable) this.#stream.end();
  }

  grant(amount: number): void {
    this.#credit += amount;
    queueMicrotask(() => this.#read());
  }

  /** Lets go of the stream, and resets it unless both sides have ended. */
  stop(): void {
    if (this.#state === "over") return;
    const stream = this.#stream;
    const isWhole = this.#state === "arrived" && stream.writableFinished;
    this.#state = "over";
    this.#owner.forget(this.id, isWhole ? undefined : stream.id);
    // This sends CANCEL. `close` would first end the request, which would then seem to be whole.
    if (!isWhole) addAbortSignal(AbortSignal.abort(), stream);
  }

  /** The stream or its connection has closed. */
  onClosed(): void {
    if (this.#state === "arrived" || this.#state === "over") return;
    if (this.#trailers !== undefined) return this.#read();
    const { id = 0, rstCode } = this.#stream;
    const owner = this.#owner;
    const unstarted = rstCode === constants.NGHTTP2_REFUSED_STREAM || id > owner.lastStarted;
    if (owner.isLost) {
      this.stop();
      const error = new RpcError("unavailable", "The connection was lost");
      return owner.caller!.onLost!(this.id, error, unstarted);
    }
    const error = rstCode
      ? new RpcError(
        CODE_OF_RESET[rstCode] ?? "internal",
        `The server reset the call: HTTP/2 error ${rstCode}`,
      )
      : broken("has no grpc-status");
    this.#answer(error, unstarted);
  }

  #onResponse(headers: IncomingHttpHeaders): void {
    if (this.#state === "over") return;
    this.#state = "open";
    const status = Number(headers[":status"]);
    const type = headers["content-type"] ?? "";
    if (headers["grpc-status"] !== undefined) this.#trailers = headers;
    else if (status !== 200 || !/^application\/grpc($|[+;])/i.test(type)) {
      const message = `The response is not gRPC: its status is ${status}, and its type ${
        quote(type)
      }`;
      this.#answer(new RpcError(codeOfStatus(status), message));
    } else {
      this.#encoding = headers["grpc-encoding"] as string | undefined;
      this.#owner.caller!.onMetadata?.(this.id, "onHeaders", () => metadataOf(headers));
      this.#open();
    }
    this.#read();
  }

  #onEnd(): void {
    if (this.#state === "over") return;
    // A reset ends the stream too, and only its closing tells which this was.
    if (this.#trailers === undefined) return void setImmediate(() => this.onClosed());
    this.#state = "arrived";
    this.#read();
  }

  #read(): void {
    try {
      while (this.#state !== "sent" && this.#state !== "over" && this.#credit > 0) {
        const envelope = this.#envelopes.next();
        if (envelope !== undefined) {
          this.#take(envelope);
          continue;
        }
        if (this.#state === "arrived") return this.#finish();
        const chunk = this.#stream.read();
        if (chunk !== null) this.#envelopes.push(chunk);
        else if (this.#trailers !== undefined && this.#stream.destroyed) this.#state = "arrived";
        else return;
      }
    } catch (thrown) {
      this.#answer(toRpcError(thrown, codeFor(thrown, "internal")));
    }
  }

  #take({ flags, payload }: Envelope): void {
    const { settings } = this.#owner;
    if (flags > COMPRESSED) throw broken(`has a message with the flags ${flags}`);
    const bytes = flags ? inflate(payload, this.#encoding, settings.maxMessageBytes) : payload;
    const value = this.method.output.binary.decode(bytes, settings);
    if (this.method.outputStreams) {
      this.#credit -= bytes.length + ITEM_OVERHEAD;
      return this.#tell("item", value, bytes.length);
    }
    if (this.#result !== undefined) {
      throw new RpcError("unimplemented", "The response has more than one message");
    }
    this.#result = value;
  }

  #finish(): void {
    const trailers = this.#trailers!;
    const { caller, methods, settings } = this.#owner;
    caller!.onMetadata?.(this.id, "onTrailers", () => metadataOf(trailers));
    const error = errorOfStatus(
      (name) => trailers[name]?.toString(),
      (status) => dataOfStatus(status, methods.proto, settings),
    );
    if (error) return this.#answer(error, trailers["ferry-unstarted"] !== undefined);
    if (this.#envelopes.held > 0) throw broken("ends inside a message");
    if (this.method.outputStreams) this.#open();
    else if (this.#result === undefined) {
      throw new RpcError("unimplemented", "The response has no message");
    }
    this.#answer(undefined);
  }

  #open(): void {
    if (this.method.outputStreams) this.#tell("open");
  }

  #tell(kind: "open" | "item" | "credit", body?: unknown, size = 0): void {
    if (this.#state === "over") return;
    this.#owner.caller!.onStream({ kind, id: this.id, fromCaller: false, body }, size);
  }

  #answer(error: RpcError | undefined, unstarted = false): void {
    if (this.#state === "over") return;
    this.stop();
    this.#owner.caller!.onReply({
      kind: "reply",
      id: this.id,
      body: this.#result,
      error,
      unstarted,
    });
  }
}
