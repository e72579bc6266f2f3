import { ERROR_CODES, messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { Format } from "../../format.ts";
import type { Call, Message, Reply, StreamMessage } from "../../message.ts";
import type { BodyReader } from "../../passing.ts";
import type { Input, WireOptions } from "../../protocol.ts";
import type { Shape } from "../../shape/shape.ts";
import { badArgument, badResult } from "../bad_body.ts";
import { exactly } from "../chosen_format.ts";
import * as layout from "./layout.ts";
import { parseMetadata } from "./metadata.ts";

// V8 folds a module's own constants into the code, but loads imported ones at each use.
// Destructuring would keep all of `layout` in a bundle.
const CALL = layout.CALL;
const EXACT = layout.EXACT;
const HEADER_BYTES = layout.HEADER_BYTES;
const METADATA = layout.METADATA;
const METHOD_SLOTS = layout.METHOD_SLOTS;
const NAMED = layout.NAMED;
const ONE_WAY = layout.ONE_WAY;
const PARAMS = layout.PARAMS;
const REPLY = layout.REPLY;
const STREAM = layout.STREAM;
const TIMEOUT = layout.TIMEOUT;

/** Calls with any of these flags are always decoded. */
const NOT_ONE_VALUE = PARAMS | STREAM | layout.NULL | ONE_WAY;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const uint32At = (bytes: Uint8Array, at: number): number =>
  (bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3]) >>> 0;

const broken = (why: string): RpcError => new RpcError("internal", `Broken frame: ${why}`);

/** Turns native frames into messages. */
export class FrameReader {
  /** The memory of the method names that it remembers. */
  nameBytes = 0;
  readonly #format: Format;
  readonly #exactFormat: Format;
  readonly #options: WireOptions;
  readonly #allowedFlags: readonly (number | undefined)[];
  readonly #methods: (string | undefined)[] = [undefined];
  // The unread part of the frame in hand.
  #at = 0;
  #end = 0;

  constructor(format: Format, options: WireOptions, agreed: layout.Agreement) {
    this.#exactFormat = agreed.exact ? exactly(format) : format;
    this.#allowedFlags = layout.ALLOWED_FLAGS.map((flags, kind) =>
      flags === undefined ? flags : flags | layout.agreedFlags(kind, agreed)
    );
    this.#format = format;
    this.#options = options;
  }

  read(input: Input): Message | undefined {
    const { bytes, start } = input;
    if (input.end - start < HEADER_BYTES) return undefined;
    const size = uint32At(bytes, start);
    const kind = bytes[start + 4];
    const flags = bytes[start + 5];
    const allowedFlags = this.#allowedFlags[kind];
    if (allowedFlags === undefined) throw broken(`unknown kind ${kind}`);
    if (flags & ~allowedFlags) {
      throw broken(`unknown flags 0x${flags.toString(16)} on kind ${kind}`);
    }
    const limit = this.#options.maxMessageBytes;
    if (size > limit && size > layout.payloadLimit(kind, limit)) {
      throw layout.overLimit(size, limit);
    }
    this.#at = start + HEADER_BYTES;
    this.#end = this.#at + size;
    if (this.#end > input.end) return void (input.awaited = HEADER_BYTES + size);
    input.start = this.#end;
    const id = uint32At(bytes, start + 6);
    if (kind === CALL) return this.#call(bytes, id, flags);
    if (kind === REPLY) return this.#reply(bytes, id, flags);
    return this.#other(bytes, kind, id, flags);
  }

  #call(bytes: Uint8Array, id: number, flags: number): Call {
    const method = this.#method(bytes, flags);
    const timeout = flags & TIMEOUT ? uint32At(bytes, this.#take(4)) : undefined;
    const metadataText = flags & METADATA ? this.#text(bytes) : undefined;
    let positional = (flags & PARAMS) !== 0;
    let metadata, body, error;
    try {
      if (metadataText !== undefined) {
        metadata = parseMetadata(metadataText, this.#options.maxDecodedBytes);
      }
      body = this.#value(
        bytes,
        flags,
        positional ? undefined : this.#options.argumentShape(method),
        flags & NOT_ONE_VALUE ? undefined : this.#options.argumentReader?.(method),
      );
      if (positional && !Array.isArray(body)) throw new Error("its parameters are not a list");
      if (positional && (body as unknown[]).length === 1) {
        body = (body as unknown[])[0];
        positional = false;
      }
    } catch (cause) {
      error = badArgument(method, cause);
    }
    const oneWay = (flags & ONE_WAY) !== 0;
    const stream = (flags & STREAM) !== 0;
    const exact = (flags & EXACT) !== 0;
    return {
      kind: "call",
      id,
      method,
      body,
      exact,
      positional,
      oneWay,
      stream,
      timeout,
      metadata,
      error,
    };
  }

  #method(bytes: Uint8Array, flags: number): string {
    const at = this.#take(2);
    const slot = bytes[at] << 8 | bytes[at + 1];
    if (slot > METHOD_SLOTS) throw broken(`method slot ${slot} is out of range`);
    if (flags & NAMED) {
      const name = this.#text(bytes, layout.MAX_METHOD_BYTES);
      if (slot === 0) return name;
      this.nameBytes += 2 * (name.length - (this.#methods[slot]?.length ?? 0));
      this.#methods[slot] = name;
      return name;
    }
    const name = this.#methods[slot];
    if (name === undefined) throw broken(`method slot ${slot} was never named`);
    return name;
  }

  #reply(bytes: Uint8Array, id: number, flags: number): Reply {
    let body, error;
    try {
      const reader = this.#at === this.#end ? undefined : this.#options.resultReader?.(id);
      body = this.#value(bytes, flags, this.#options.resultShape(id), reader);
    } catch (cause) {
      error = badResult(cause);
    }
    return { kind: "reply", id, body, error, unstarted: false };
  }

  #other(bytes: Uint8Array, kind: number, id: number, flags: number): Message {
    const fromCaller = (flags & layout.FROM_CALLER) !== 0;
    switch (kind) {
      case layout.ITEM:
        return this.#item(bytes, id, flags, fromCaller);
      case layout.ERROR: {
        const unstarted = (flags & layout.UNSTARTED) !== 0;
        return { kind: "reply", id, body: undefined, error: this.#error(bytes, flags), unstarted };
      }
      case layout.CREDIT:
        return { kind: "credit", id, fromCaller, body: uint32At(bytes, this.#take(4)) };
      case layout.OPEN:
        return { kind: "open", id, fromCaller };
      case layout.END:
        return { kind: "end", id, fromCaller };
      case layout.CANCEL:
        return { kind: "cancel", id };
      case layout.GOODBYE:
        return {
          kind: "goodbye",
          unstartedAfter: flags & layout.FINAL ? -1 : undefined,
          error: this.#at < this.#end ? this.#error(bytes, 0) : undefined,
        };
      default:
        return { kind: kind === layout.PING ? "ping" : "pong" };
    }
  }

  #item(bytes: Uint8Array, id: number, flags: number, fromCaller: boolean): StreamMessage {
    const { argumentItemShape, resultShape } = this.#options;
    let body, error;
    try {
      body = this.#value(bytes, flags, fromCaller ? argumentItemShape?.(id) : resultShape(id));
    } catch (cause) {
      error = fromCaller ? badArgument("a stream", cause) : badResult(cause);
    }
    return { kind: "item", id, fromCaller, body, error };
  }

  #error(bytes: Uint8Array, flags: number): RpcError {
    const code = ERROR_CODES[bytes[this.#take(1)] - 1] ?? "unknown";
    const message = this.#text(bytes);
    const reason = flags & layout.REASON ? this.#text(bytes, layout.MAX_METHOD_BYTES) : undefined;
    try {
      return new RpcError(code, message, { reason, data: this.#value(bytes, flags, undefined) });
    } catch (cause) {
      return new RpcError(code, `${message} (its data is lost: ${messageOf(cause)})`, { cause });
    }
  }

  #value(bytes: Uint8Array, flags: number, shape: Shape | undefined, reader?: BodyReader): unknown {
    if (reader !== undefined) {
      return reader(bytes, this.#at, this.#end, this.#format, (flags & EXACT) !== 0, shape);
    }
    if (this.#at === this.#end) return flags & layout.NULL ? null : undefined;
    const format = flags & EXACT ? this.#exactFormat : this.#format;
    return format.read(bytes, this.#at, this.#end, shape);
  }

  #text(bytes: Uint8Array, maxBytes = Infinity): string {
    const size = uint32At(bytes, this.#take(4));
    if (size > maxBytes) throw broken(`a name of ${size} bytes is over the limit of ${maxBytes}`);
    const start = this.#take(size);
    return decoder.decode(bytes.subarray(start, start + size));
  }

  /** Steps over `count` bytes, and gives the position of the first. */
  #take(count: number): number {
    const start = this.#at;
    if (start + count > this.#end) throw broken("a field runs past the end of its frame");
    this.#at += count;
    return start;
  }
}
