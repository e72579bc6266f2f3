import type { Format } from "../../format.ts";
import type { Call, Message, Reply } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
import type { Shape } from "../../shape/shape.ts";
import { unreadCall } from "../bad_body.ts";
import { errorToText } from "../error_text.ts";
import {
  type BodyCodec,
  cannotCarry,
  checkSize,
  formatFor,
  idAfter,
  isTooLarge,
  notRpc,
  readCall,
  readFailure,
  readResult,
  refusalOf,
  takesBytes,
} from "./body.ts";
import { type Framing, hex, NO_OPTIONS, readUint32 } from "./framing.ts";
import { type MethodName, methodNamed, readMethodName } from "./method_name.ts";
import { ReplyQueue } from "./reply_queue.ts";

/** What sets one version before 3 apart from the others. */
export interface PrefixDialect {
  readonly framing: Framing;
  readonly flags: { readonly raw: number; readonly error: number };
  /** The flags of the header: the frame that names the method. */
  readonly headerFlags: number;
  /** The flags of a body that is an error's text. */
  readonly failureFlags: number;
  /** A sequence number follows the method's name, and a reply repeats that header. */
  readonly sequenced: boolean;
}

const SEQUENCE_BYTES = 8;

/** What a reply needs of its request. A sequence number is kept in halves, so it stays exact. */
interface Envelope {
  readonly name: MethodName;
  /** The low half of the sequence number or, where there is none, the place in the queue. */
  readonly low: number;
  readonly high: number;
}

const encoder = new TextEncoder();

/** Goridge 1 and 2: a header frame and a body frame, in JSON or raw. */
export class PrefixWire implements Wire {
  readonly #dialect: PrefixDialect;
  readonly #options: WireOptions;
  readonly #json: Format;
  readonly #prefixBytes: number;
  readonly #replies = new ReplyQueue();
  /** A client's calls, oldest first, where replies do not say which they answer. */
  readonly #unanswered: number[] = [];
  #lastId = 0;
  #refusal: Reply | undefined;

  constructor(dialect: PrefixDialect, options: WireOptions) {
    this.#dialect = dialect;
    this.#options = options;
    this.#json = formatFor(options, "json");
    this.#prefixBytes = dialect.framing.headBytes(0);
  }

  get heldBytes(): number {
    return this.#replies.heldBytes;
  }

  read(input: Input): Message | undefined {
    const options = this.#options;
    const { framing, sequenced, flags } = this.#dialect;
    const { bytes, start } = input;
    const hasHeader = sequenced || options.role === "server";
    const headerEnd = hasHeader ? this.#scanHeader(input) : start;
    if (headerEnd < 0) return undefined;
    if (options.isRefused) {
      return unreadCall(this.#readEnvelope(bytes, start + this.#prefixBytes, headerEnd));
    }
    const end = this.#scanBody(input, headerEnd);
    if (end < 0) return undefined;
    input.start = end;

    const bodyStart = headerEnd + this.#prefixBytes;
    const bodyFlags = framing.flags(bytes, headerEnd);
    if (options.role === "client") {
      const id = sequenced ? sequenceBefore(bytes, headerEnd) : this.#unanswered.shift();
      if (id === undefined) throw notRpc("a reply came with no call waiting for it");
      if (bodyFlags & flags.error) return readFailure(id, bytes.subarray(bodyStart, end));
      const shape = options.resultShape(id);
      return readResult(id, shape, this.#codec(bodyFlags, shape), bytes, bodyStart, end);
    }
    const echo = this.#readEnvelope(bytes, start + this.#prefixBytes, headerEnd);
    const id = this.#lastId = idAfter(this.#lastId);
    const shape = options.argumentShape(echo.name.text);
    const codec = this.#codec(bodyFlags, shape);
    return readCall(id, echo.name.text, echo, shape, codec, bytes, bodyStart, end);
  }

  write(message: Message): void {
    const { out } = this.#options;
    const { sequenced } = this.#dialect;
    if (message.kind === "reply") {
      const { name, low, high } = message.echo as Envelope;
      const start = out.length;
      if (sequenced) this.#writeHeader(name, low, high);
      this.#writeBody(message);
      if (!sequenced) this.#replies.settle(low, out, start);
    } else if (message.kind === "call") {
      this.#writeHeader(methodNamed(message.method), message.id, 0);
      this.#writeBody(message);
      if (!sequenced) this.#unanswered.push(message.id);
    } else {
      throw cannotCarry(message.kind);
    }
  }

  refuse(): void {
    if (this.#refusal !== undefined) this.write(this.#refusal);
  }

  /** As in Go since 2.4, raw bytes are read as JSON where bytes will not do. */
  #codec(bodyFlags: number, shape: Shape | undefined): BodyCodec {
    return bodyFlags & this.#dialect.flags.raw && takesBytes(shape) ? "bytes" : this.#json;
  }

  #scanBody({ bytes, start, end }: Input, headerEnd: number): number {
    try {
      return this.#dialect.framing.scan(bytes, headerEnd, end, this.#options.maxMessageBytes);
    } catch (error) {
      if (this.#options.role === "server" && isTooLarge(error)) {
        const echo = this.#readEnvelope(bytes, start + this.#prefixBytes, headerEnd);
        this.#refusal = refusalOf(echo, error);
      }
      throw error;
    }
  }

  #scanHeader({ bytes, start, end }: Input): number {
    const { framing, headerFlags, sequenced } = this.#dialect;
    const headerEnd = framing.scan(bytes, start, end, this.#options.maxMessageBytes);
    if (start < end && bytes[start] !== headerFlags) {
      throw notRpc(`a header has the flags ${hex(bytes[start])}, not ${hex(headerFlags)}`);
    }
    if (sequenced && headerEnd >= 0 && headerEnd - start < this.#prefixBytes + SEQUENCE_BYTES) {
      throw notRpc("a header is too short to hold a sequence number");
    }
    return headerEnd;
  }

  #readEnvelope(bytes: Uint8Array, start: number, end: number): Envelope {
    if (!this.#dialect.sequenced) {
      return { name: readMethodName(bytes, start, end), low: this.#replies.nextPlace(), high: 0 };
    }
    return {
      name: readMethodName(bytes, start, end - SEQUENCE_BYTES),
      low: readUint32(bytes, end - SEQUENCE_BYTES),
      high: readUint32(bytes, end - 4),
    };
  }

  #writeHeader(name: MethodName, low: number, high: number): void {
    const { out } = this.#options;
    const start = this.#openFrame();
    out.writeBytes(name.bytes);
    if (this.#dialect.sequenced) {
      out.reserve(SEQUENCE_BYTES);
      out.view.setUint32(out.length, low, true);
      out.view.setUint32(out.length + 4, high, true);
      out.length += SEQUENCE_BYTES;
    }
    this.#sealFrame(start, this.#dialect.headerFlags);
  }

  #writeBody({ body, shape, error }: Call | Reply): void {
    const { out } = this.#options;
    const start = this.#openFrame();
    if (error !== undefined) {
      out.writeBytes(encoder.encode(errorToText(error)));
      this.#sealFrame(start, this.#dialect.failureFlags);
    } else if (body instanceof Uint8Array) {
      out.writeBytes(body);
      this.#sealFrame(start, this.#dialect.flags.raw);
    } else {
      this.#json.write(out, body, shape);
      this.#sealFrame(start, 0);
    }
  }

  #openFrame(): number {
    const { out } = this.#options;
    const start = out.length;
    out.reserve(this.#prefixBytes);
    out.length += this.#prefixBytes;
    return start;
  }

  #sealFrame(start: number, flags: number): void {
    const { out } = this.#options;
    checkSize(out.length - start - this.#prefixBytes, this.#options);
    this.#dialect.framing.sealHead(out, start, flags, NO_OPTIONS, 0);
  }
}

function sequenceBefore(bytes: Uint8Array, end: number): number {
  return readUint32(bytes, end - SEQUENCE_BYTES) + readUint32(bytes, end - 4) * 2 ** 32;
}
