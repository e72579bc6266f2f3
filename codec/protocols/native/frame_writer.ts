import { ERROR_CODES, RpcError } from "../../../base/rpc_error.ts";
import type { ByteWriter } from "../../bytes/byte_writer.ts";
import type { Format } from "../../format.ts";
import type { Call, Goodbye, Hello, Message, Reply } from "../../message.ts";
import { OwnEncoding } from "../../passing.ts";
import type { Shape } from "../../shape/shape.ts";
import { exactly } from "../chosen_format.ts";
import * as layout from "./layout.ts";

// V8 folds a module's own constants into the code, but loads imported ones at each use.
// Destructuring would keep all of `layout` in a bundle.
const CALL = layout.CALL;
const EXACT = layout.EXACT;
const HEADER_BYTES = layout.HEADER_BYTES;
const NAMED = layout.NAMED;
const REPLY = layout.REPLY;

const encoder = new TextEncoder();

/** Turns messages into native frames. */
export class FrameWriter {
  readonly #out: ByteWriter;
  readonly #format: Format;
  /** Exists if the peer takes exact values. */
  #exactFormat: Format | undefined;
  #takesReasons = false;
  #maxBytes: number;
  /** A method's name is sent once, and its slot number from then on. */
  readonly #slots = new Map<string, number>();
  #lastMethod = "";
  #lastSlot: number | undefined;

  constructor(out: ByteWriter, format: Format, maxBytes: number) {
    this.#out = out;
    this.#format = format;
    this.#maxBytes = maxBytes;
  }

  /** Keeps to the peer's message limit too, and to what it understands. */
  keepTo(maxBytes: number, { exact, reasons }: layout.Agreement): void {
    this.#exactFormat = exact ? exactly(this.#format) : undefined;
    this.#takesReasons = reasons;
    this.#maxBytes = Math.min(this.#maxBytes, maxBytes);
  }

  write(message: Exclude<Message, Hello>): void {
    const start = this.#out.length;
    // With room for a call's slot and timeout, or an amount of credit.
    this.#out.reserve(HEADER_BYTES + 6);
    this.#out.length += HEADER_BYTES;
    switch (message.kind) {
      case "call":
        return this.#call(start, message);
      case "reply":
        return this.#reply(start, message);
      case "item": {
        const flags = this.#value(message.body, message.shape, message.exact) | side(message);
        return this.#header(start, layout.ITEM, flags, message.id);
      }
      case "credit":
        this.#uint32(message.body as number);
        return this.#header(start, layout.CREDIT, side(message), message.id);
      case "open":
        return this.#header(start, layout.OPEN, 0, message.id);
      case "end":
        return this.#header(start, layout.END, side(message), message.id);
      case "cancel":
        return this.#header(start, layout.CANCEL, 0, message.id);
      case "ping":
        return this.#header(start, layout.PING, 0, 0);
      case "pong":
        return this.#header(start, layout.PONG, 0, 0);
      case "goodbye":
        return this.#goodbye(start, message);
    }
  }

  #call(start: number, call: Call): void {
    if (call.method !== this.#lastMethod || this.#lastSlot === undefined) {
      this.#lastSlot = this.#slots.get(this.#lastMethod = call.method);
    }
    let slot = this.#lastSlot;
    let flags = 0;
    if (slot === undefined) {
      slot = this.#slots.size < layout.METHOD_SLOTS ? this.#slots.size + 1 : 0;
      flags = NAMED;
    }
    this.#out.view.setUint16(this.#out.length, slot);
    this.#out.length += 2;
    if (flags !== 0) this.#name(call.method);
    if (call.timeout !== undefined) {
      flags |= layout.TIMEOUT;
      this.#uint32(Math.min(Math.ceil(call.timeout), 0xffffffff));
    }
    if (call.metadata !== undefined) {
      flags |= layout.METADATA;
      this.#text(JSON.stringify(call.metadata));
    }
    if (call.oneWay) flags |= layout.ONE_WAY;
    if (call.positional) flags |= layout.PARAMS;
    if (call.stream) flags |= layout.STREAM | this.#value(undefined, undefined, call.exact);
    else flags |= this.#value(call.body, call.shape, call.exact);
    this.#header(start, CALL, flags, call.id);
    // Only now is the name sure to reach the peer.
    if (flags & NAMED && slot !== 0) this.#slots.set(call.method, slot);
  }

  #name(method: string): void {
    if (this.#text(method) <= layout.MAX_METHOD_BYTES) return;
    const message = `A method's name may have ${layout.MAX_METHOD_BYTES} bytes at most`;
    throw new RpcError("invalid_argument", message);
  }

  #reply(start: number, { id, body, shape, exact, error, unstarted }: Reply): void {
    if (error === undefined) {
      return this.#header(start, REPLY, this.#value(body, shape, exact), id);
    }
    let flags = unstarted ? layout.UNSTARTED : 0;
    this.#error(error);
    if (this.#takesReasons && typeof error.reason === "string") {
      flags |= layout.REASON;
      this.#text(error.reason);
    }
    this.#header(start, layout.ERROR, flags | this.#value(error.data, undefined, exact), id);
  }

  #goodbye(start: number, { error, unstartedAfter }: Goodbye): void {
    if (error !== undefined) this.#error(error);
    this.#header(start, layout.GOODBYE, unstartedAfter === undefined ? 0 : layout.FINAL, 0);
  }

  #error({ code, message }: RpcError): void {
    this.#out.writeByte(ERROR_CODES.indexOf(code) + 1);
    this.#text(message);
  }

  /** Appends a value, and gives the flags that go with it. */
  #value(value: unknown, shape: Shape | undefined, exact: boolean | undefined): number {
    const exactFormat = exact ? this.#exactFormat : undefined;
    const flags = exactFormat === undefined ? 0 : EXACT;
    if (shape === undefined) {
      if (value === undefined) return flags;
      if (value === null) return flags | layout.NULL;
    }
    if (value instanceof OwnEncoding) value.writeTo(this.#out);
    else (exactFormat ?? this.#format).write(this.#out, value, shape);
    return flags;
  }

  #text(text: string): number {
    const bytes = encoder.encode(text);
    this.#uint32(bytes.length);
    this.#out.writeBytes(bytes);
    return bytes.length;
  }

  #uint32(value: number): void {
    this.#out.reserve(4);
    this.#out.view.setUint32(this.#out.length, value);
    this.#out.length += 4;
  }

  /** Fills in the header of the frame that runs from `start` to the end of the output. */
  #header(start: number, kind: number, flags: number, id: number): void {
    const { view, length } = this.#out;
    const size = length - start - HEADER_BYTES;
    if (size > this.#maxBytes && size > layout.payloadLimit(kind, this.#maxBytes)) {
      throw layout.overLimit(size, this.#maxBytes);
    }
    view.setUint32(start, size);
    view.setUint16(start + 4, kind << 8 | flags);
    view.setUint32(start + 6, id);
  }
}

const side = ({ fromCaller }: { fromCaller: boolean }): number =>
  fromCaller ? layout.FROM_CALLER : 0;
