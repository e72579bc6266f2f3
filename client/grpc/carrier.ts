import { gzipSync } from "node:zlib";
import { RpcError } from "../../base/rpc_error.ts";
import { formatTimeout } from "../../codec/grpc/headers.ts";
import type { Call, Message, PeerLimits } from "../../codec/message.ts";
import type { ProtoMethod } from "../../codec/protobuf/proto.ts";
import type { Features } from "../../codec/protocol.ts";
import {
  COMPRESSED,
  enveloped,
  PREFIX_BYTES,
  seal,
} from "../../codec/protocols/connect/envelope.ts";
import type { Carrier } from "../../transport/carrier.ts";
import { MAX_DELAY } from "../../transport/deadlines.ts";
import type { CallingSide } from "../../transport/link_sides.ts";
import { type CallOwner, GrpcCall, type GrpcSettings } from "./call.ts";
import type { GrpcConnection } from "./connection.ts";
import { addMetadata, checkSize } from "./metadata.ts";
import type { Methods } from "./methods.ts";

export const GRPC: { readonly name: string; readonly features: Features } = {
  name: "grpc",
  features: { cancel: true, streams: true, metadata: true, credential: true },
};

/** Stream ids run out at 2^31. The connection is retired a little before. */
const LAST_STREAM_ID = 2 ** 31 - 2 ** 16;
/**
 * nghttp2 ends a connection at 1,000 late header frames, less 33 for each second. It is retired
 * long before, since the calls that it still has may add two each.
 */
const MAX_LATE_HEADERS = 200;
const FORGIVEN_PER_MILLISECOND = 0.03;

/** Carries calls over one HTTP/2 session, a stream for each. */
export class GrpcCarrier implements Carrier, CallOwner {
  readonly role = "client";
  readonly protocol = GRPC.name;
  readonly features = GRPC.features;
  readonly congested = false;
  readonly closed: Promise<void>;
  peerLimits: Partial<PeerLimits> = {};
  caller: CallingSide | undefined;
  /** Streams above this one never ran, by the server's GOAWAY. */
  lastStarted = Infinity;

  readonly #connection: GrpcConnection;
  readonly #headers: Record<string, string>;
  readonly #calls = new Map<number, GrpcCall>();
  #heartbeat: ReturnType<typeof setInterval> | undefined;
  #isClosed = false;
  #lateHeaders = 0;
  #lastLateAt = 0;

  constructor(
    connection: GrpcConnection,
    readonly methods: Methods,
    readonly settings: GrpcSettings,
    token: string | undefined,
  ) {
    const { http2, socket } = this.#connection = connection;
    this.#headers = {
      ":method": "POST",
      "content-type": "application/grpc",
      "te": "trailers",
      "grpc-accept-encoding": "gzip",
      ...(settings.compress && { "grpc-encoding": "gzip" }),
      ...(token !== undefined && { authorization: `Bearer ${token}` }),
    };
    this.closed = new Promise((resolve) => socket.once("close", () => resolve()));
    // Streams that have arrived whole get a turn to give their answers first.
    const lose = () => setImmediate(() => this.#lose());
    socket.once("close", lose).once("end", lose);
    http2.once("close", lose).on("remoteSettings", () => this.#readLimits());
    http2.on("goaway", (_code, lastStreamId) => {
      this.lastStarted = Math.min(this.lastStarted, lastStreamId);
      this.caller!.onGoodbye({ kind: "goodbye" });
    });
    connection.onLateHeaders = () => this.#onLateHeaders();
    this.#readLimits();
    if (settings.heartbeat > 0) this.#watchSilence(settings.heartbeat);
  }

  get isLost(): boolean {
    const { http2, socket } = this.#connection;
    return http2.destroyed || socket.destroyed || socket.readableEnded;
  }

  send(message: Message): number {
    if (this.#isClosed) return 0;
    if (message.kind === "call") return this.#start(message);
    const call = "id" in message ? this.#calls.get(message.id) : undefined;
    if (call === undefined) return 0;
    if (message.kind === "item") return call.write(this.#frame(call.method, message.body));
    if (message.kind === "end") call.endRequest();
    else if (message.kind === "credit") call.grant(message.body as number);
    else if (message.kind === "cancel") call.stop();
    return 0;
  }

  forget(id: number, resetStream?: number): void {
    this.#calls.delete(id);
    this.#connection.lateFrames.ignore(resetStream);
  }

  end(error?: RpcError): Promise<void> {
    this.abort(error);
    return this.closed;
  }

  close(): void {
    this.abort();
  }

  abort(error: RpcError = new RpcError("unavailable", "The connection is closed")): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearInterval(this.#heartbeat);
    for (const call of this.#calls.values()) call.stop();
    this.caller!.onClose(error);
    // This may be inside one of the session's own callbacks.
    queueMicrotask(() => {
      this.#connection.http2.destroy();
      this.#connection.socket.destroy();
    });
  }

  /** Calls whose status has come stay, until their readers have taken the last items. */
  #lose(): void {
    if (this.#isClosed) return;
    for (const call of [...this.#calls.values()]) call.onClosed();
    if (this.#calls.size > 0) this.caller!.onGoodbye({ kind: "goodbye" });
    else this.abort(new RpcError("unavailable", "The connection was lost"));
  }

  #start({ id, method: name, body, stream, positional, timeout, metadata }: Call): number {
    const method = this.methods.find(name);
    if (positional || method.inputStreams !== (stream === true)) {
      throw new TypeError(`it takes ${method.inputStreams ? "a stream" : "one value"}`);
    }
    const frame = stream ? undefined : this.#frame(method, body);
    const headers: Record<string, string> = { ...this.#headers, ":path": method.path };
    if (timeout !== undefined) headers["grpc-timeout"] = formatTimeout(timeout);
    const { http2 } = this.#connection;
    if (metadata !== undefined) {
      addMetadata(headers, metadata);
      checkSize(headers, http2.remoteSettings.maxHeaderListSize);
    }
    if (this.isLost || http2.closed) {
      const error = new RpcError("unavailable", "The connection was lost");
      queueMicrotask(() => this.caller!.onLost!(id, error, true));
      return 0;
    }
    const request = http2.request(headers);
    this.#calls.set(id, new GrpcCall(id, method, request, this));
    if (frame !== undefined) request.end(frame);
    if (request.id! > LAST_STREAM_ID) {
      queueMicrotask(() => this.caller!.onGoodbye({ kind: "goodbye" }));
    }
    return frame?.length ?? 0;
  }

  #frame({ input }: ProtoMethod, value: unknown): Uint8Array {
    const { compress, maxMessageBytes: limit } = this.settings;
    const frame = input.binary.encode(value, PREFIX_BYTES);
    const size = frame.length - PREFIX_BYTES;
    if (size > limit) {
      throw new RpcError(
        "resource_exhausted",
        `A message of ${size} bytes is over the limit of ${limit}`,
      );
    }
    return compress ? enveloped(gzipSync(frame.subarray(PREFIX_BYTES)), COMPRESSED) : seal(frame);
  }

  #onLateHeaders(): void {
    const now = performance.now();
    const forgiven = (now - this.#lastLateAt) * FORGIVEN_PER_MILLISECOND;
    this.#lateHeaders = Math.max(0, this.#lateHeaders - forgiven) + 1;
    this.#lastLateAt = now;
    if (this.#lateHeaders > MAX_LATE_HEADERS) this.caller!.onGoodbye({ kind: "goodbye" });
  }

  #readLimits(): void {
    const { maxConcurrentStreams = Infinity } = this.#connection.http2.remoteSettings;
    this.peerLimits = {
      maxCallsInFlight: Math.min(maxConcurrentStreams, this.settings.maxCallsInFlight),
    };
    this.caller?.onDrain();
  }

  /** Pings only while calls are open, as gRPC servers hang up on pings from idle clients. */
  #watchSilence(limit: number): void {
    let isAnswered = true;
    this.#heartbeat = setInterval(() => {
      if (!isAnswered) {
        return this.abort(
          new RpcError("unavailable", `The server did not answer a ping in ${limit} ms`),
        );
      }
      if (this.#calls.size === 0 || this.isLost || this.#connection.http2.closed) return;
      isAnswered = false;
      this.#connection.http2.ping(() => isAnswered = true);
    }, Math.min(limit, MAX_DELAY));
  }
}
