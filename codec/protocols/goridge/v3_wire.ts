import { RpcError } from "../../../base/rpc_error.ts";
import type { Format } from "../../format.ts";
import type { Call, Message, Reply } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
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
} from "./body.ts";
import { V3_FLAGS } from "./flags.ts";
import { readUint32 } from "./framing.ts";
import { type MethodName, methodNamed, readMethodName } from "./method_name.ts";
import { isProtobufBytes } from "./protobuf_bytes.ts";
import { v3Framing } from "./v3_framing.ts";

const { raw: RAW, json: JSON, msgpack: MSGPACK, gob: GOB, protobuf: PROTOBUF } = V3_FLAGS;

export const V3_FORMAT_FLAGS = new Map<string, number>([
  ["json", JSON],
  ["msgpack", MSGPACK],
  ["gob", GOB],
]);

// An RPC frame has two options: the sequence number, and the length of the method's name.
const SEQUENCE_AT = /* @__PURE__ */ v3Framing.headBytes(0);
const NAME_LENGTH_AT = /* @__PURE__ */ v3Framing.headBytes(1);
const HEAD_BYTES = /* @__PURE__ */ v3Framing.headBytes(2);

/** What a reply repeats from its request. */
interface Envelope {
  readonly sequence: number;
  readonly name: MethodName;
  readonly codecFlag: number;
}

const encoder = new TextEncoder();

/** Picks one codec from a frame's flags, in Go's order: its protobuf requests also say gob. */
function codecFlagOf(flags: number): number {
  return flags & PROTOBUF || flags & JSON || flags & RAW || flags & MSGPACK || GOB;
}

/** The name may not have arrived, and clients match a reply by its number alone. */
function envelopeOfHead(bytes: Uint8Array, start: number): Envelope {
  const sequence = readUint32(bytes, start + SEQUENCE_AT);
  return { sequence, name: methodNamed(""), codecFlag: codecFlagOf(v3Framing.flags(bytes, start)) };
}

/** Goridge 3: one frame for a request and one for its reply, in the request's codec. */
export class V3Wire implements Wire {
  readonly #options: WireOptions;
  readonly #json: Format;
  readonly #msgpack: Format;
  readonly #gob: Format;
  readonly #frameOptions = [0, 0];
  #lastId = 0;
  #refusal: Reply | undefined;

  constructor(options: WireOptions) {
    this.#options = options;
    this.#json = formatFor(options, "json");
    this.#msgpack = formatFor(options, "msgpack");
    this.#gob = formatFor(options, "gob");
  }

  read(input: Input): Message | undefined {
    const options = this.#options;
    const { bytes, start } = input;
    const end = this.#scan(input);
    if (options.isRefused && input.end - start >= HEAD_BYTES) {
      return unreadCall(envelopeOfHead(bytes, start));
    }
    if (end < 0) return undefined;
    const optionCount = v3Framing.optionCount(bytes, start);
    if (optionCount !== 2) throw notRpc(`a frame has ${optionCount} options, not 2`);
    const sequence = readUint32(bytes, start + SEQUENCE_AT);
    const nameLength = readUint32(bytes, start + NAME_LENGTH_AT);
    const bodyStart = start + HEAD_BYTES + nameLength;
    if (bodyStart > end) throw notRpc(`a method name of ${nameLength} bytes overruns its frame`);
    input.start = end;

    const flags = v3Framing.flags(bytes, start);
    const codecFlag = codecFlagOf(flags);
    const codec = this.#codec(codecFlag);
    if (options.role === "client") {
      return flags & V3_FLAGS.error
        ? readFailure(sequence, bytes.subarray(bodyStart, end))
        : readResult(sequence, options.resultShape(sequence), codec, bytes, bodyStart, end);
    }
    const name = readMethodName(bytes, start + HEAD_BYTES, bodyStart);
    const echo: Envelope = { sequence, name, codecFlag };
    const id = this.#lastId = idAfter(this.#lastId);
    const shape = options.argumentShape(name.text);
    return readCall(id, name.text, echo, shape, codec, bytes, bodyStart, end);
  }

  write(message: Message): void {
    if (message.kind === "reply") {
      const { sequence, name, codecFlag } = message.echo as Envelope;
      this.#writeFrame(sequence, name, codecFlag, message);
    } else if (message.kind === "call") {
      const codecFlag = this.#codecFlagFor(message.body);
      this.#writeFrame(message.id, methodNamed(message.method), codecFlag, message);
    } else {
      throw cannotCarry(message.kind);
    }
  }

  refuse(): void {
    if (this.#refusal !== undefined) this.write(this.#refusal);
  }

  #scan({ bytes, start, end }: Input): number {
    try {
      return v3Framing.scan(bytes, start, end, this.#options.maxMessageBytes);
    } catch (error) {
      if (this.#options.role === "server" && isTooLarge(error) && end - start >= HEAD_BYTES) {
        this.#refusal = refusalOf(envelopeOfHead(bytes, start), error);
      }
      throw error;
    }
  }

  #codec(codecFlag: number): BodyCodec {
    if (codecFlag === JSON) return this.#json;
    if (codecFlag === GOB) return this.#gob;
    return codecFlag === MSGPACK ? this.#msgpack : "bytes";
  }

  #codecFlagFor(argument: unknown): number {
    const { format } = this.#options;
    const isBytes = argument instanceof Uint8Array;
    if (isBytes && isProtobufBytes(argument)) return PROTOBUF;
    if (format !== undefined) return V3_FORMAT_FLAGS.get(format.name)!;
    return isBytes ? RAW : JSON;
  }

  #writeFrame(sequence: number, name: MethodName, codecFlag: number, message: Call | Reply): void {
    const { out } = this.#options;
    const start = out.length;
    out.reserve(HEAD_BYTES);
    out.length += HEAD_BYTES;
    out.writeBytes(name.bytes);
    if (message.error === undefined) this.#writeBody(codecFlag, message);
    else out.writeBytes(encoder.encode(errorToText(message.error)));
    checkSize(out.length - start - HEAD_BYTES, this.#options);
    const flags = message.error === undefined ? codecFlag : codecFlag | V3_FLAGS.error;
    this.#frameOptions[0] = sequence;
    this.#frameOptions[1] = name.bytes.length;
    v3Framing.sealHead(out, start, flags, this.#frameOptions, 0);
  }

  #writeBody(codecFlag: number, { body, shape }: Call | Reply): void {
    const { out } = this.#options;
    const codec = this.#codec(codecFlag);
    const isNothing = body === undefined || body === null;
    if (codec !== "bytes") {
      // gob has no nil, and Go reads an empty body as the zero value.
      if (!isNothing || codecFlag !== GOB) codec.write(out, body, shape);
    } else if (body instanceof Uint8Array) {
      out.writeBytes(body);
    } else if (typeof body === "string" && codecFlag === RAW) {
      out.writeBytes(encoder.encode(body));
    } else if (!isNothing) {
      const codecName = codecFlag === RAW ? "raw" : "protobuf";
      throw new RpcError(
        "internal",
        `The result of a ${codecName} call must be a Uint8Array, not of type ${typeof body}`,
      );
    }
  }
}
