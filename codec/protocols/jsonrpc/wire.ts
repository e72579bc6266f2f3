import { messageOf, RpcError, toRpcError } from "../../../base/rpc_error.ts";
import { CodecError } from "../../codec_error.ts";
import type { Format } from "../../format.ts";
import { isSpace, OPEN_ARRAY, OPEN_OBJECT, skipSpace } from "../../formats/json/syntax.ts";
import type { Call, Message, Reply } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
import { Batch, MAX_BATCH_REQUESTS } from "./batch.ts";
import { countItems } from "./envelope.ts";
import { INVALID_REQUEST, PARSE_ERROR } from "./errors.ts";
import { BareFraming, type Framing } from "./framing.ts";
import { HeldCalls } from "./held_calls.ts";
import { type Echo, MessageReader, NULL_ID } from "./reader.ts";
import { endOfValue } from "./spans.ts";
import { isJson } from "./syntax_check.ts";
import { writeAscii, writeRequest, writeResponse } from "./writer.ts";

/**
 * JSON-RPC on a stream.
 *
 * Version 1 also answers requests of version 2, in kind. A large first request can thus be given
 * to a wire before its `jsonrpc` member, which may come last, has arrived.
 */
export class JsonRpcWire implements Wire {
  /** Counts only batches that are fully read: the others need more reading before they can go. */
  heldBytes = 0;
  readonly #options: WireOptions;
  readonly #json: Format;
  readonly #version: 1 | 2;
  #framing: Framing;
  readonly #reader: MessageReader;
  /** The batch whose items are being read. All of it is in the input. */
  #batch: Batch | undefined;
  #held: HeldCalls | undefined;

  constructor(
    options: WireOptions,
    json: Format,
    version: 1 | 2,
    framing: Framing = new BareFraming(json.decoder()),
  ) {
    this.#options = options;
    this.#json = json;
    this.#version = version;
    this.#framing = framing;
    this.#reader = new MessageReader(options, json, version);
  }

  get ownBytes(): number {
    return this.heldBytes + (this.#batch?.answers.length ?? 0);
  }

  read(input: Input): Message | undefined {
    const { bytes } = input;
    const frameStart = input.start = skipSpace(bytes, input.start, input.end);
    if (this.#batch) return this.#readItem(input, this.#batch);
    if (frameStart === input.end) return undefined;
    const framing = this.#framing;
    let frameEnd: number;
    try {
      frameEnd = framing.scan(bytes, frameStart, input.end);
    } catch (cause) {
      const isSyntax = cause instanceof CodecError && !cause.tooLarge;
      if (isSyntax && this.#endsHere(input)) return this.#skip(input, cause.message);
      throw cause;
    }
    if (framing.contentStart < 0) return undefined;
    let end = frameEnd < 0 ? input.end : frameEnd;
    const start = skipSpace(bytes, framing.contentStart, end);
    const { isRefused, maxOpeningBytes } = this.#options;
    if (isRefused && (frameEnd >= 0 || input.end - frameStart >= maxOpeningBytes)) {
      return this.#reader.readId(bytes, start, end);
    }
    if (frameEnd < 0) {
      return this.#endsHere(input) ? this.#skip(input, "The message is cut short") : undefined;
    }
    input.start = end;
    if (!framing.findsValues) {
      while (end > start && isSpace(bytes[end - 1])) end--;
      const hasBrackets = bytes[start] === OPEN_OBJECT || bytes[start] === OPEN_ARRAY;
      if (start === end || (hasBrackets && endOfValue(bytes, start, end) !== end)) {
        return this.#reader.malformed(PARSE_ERROR, "A message must be one whole JSON value");
      }
    }
    if (bytes[start] !== OPEN_ARRAY) return this.#reader.read(bytes, start, end);

    let count: number;
    try {
      count = countItems(bytes, start, end);
    } catch (error) {
      return this.#reader.malformed(PARSE_ERROR, messageOf(error));
    }
    if (count === 0 || count > MAX_BATCH_REQUESTS) {
      const problem = `A batch must have from 1 to ${MAX_BATCH_REQUESTS} requests, not ${count}`;
      return this.#reader.malformed(INVALID_REQUEST, problem);
    }
    this.#batch = new Batch(count);
    input.start = start + 1;
    return this.read(input);
  }

  write(message: Message): void {
    if (message.kind === "call") return this.#writeCall(message);
    if (message.kind !== "reply") return;
    const { batch } = message.echo as Echo;
    if (batch) return this.#writeItem(message, batch);
    const { out } = this.#options;
    const start = out.length;
    writeResponse(out, this.#json, message);
    if (!message.error) this.#checkSize(out.length - start);
    this.#framing.wrap(out, start);
  }

  endBatch(): void {
    const { out } = this.#options;
    const start = out.length;
    if (this.#held === undefined) return;
    this.#held.writeTo(out);
    this.#held = undefined;
    this.#framing.wrap(out, start);
  }

  refuse(error: Error): void {
    // Go's client would take an error without an id for the answer to its call number 0.
    if (this.#options.role === "client" || this.#version === 1) return;
    const errorNumber = error.cause instanceof CodecError ? PARSE_ERROR : undefined;
    const echo: Echo = { id: NULL_ID, version: 2, batch: undefined, errorNumber };
    const { out } = this.#options;
    const reply: Reply = { kind: "reply", id: 0, body: undefined, error: toRpcError(error), echo };
    const start = out.length;
    writeResponse(out, this.#json, reply);
    this.#framing.wrap(out, start);
  }

  #writeCall(call: Call): void {
    const { out, maxMessageBytes } = this.#options;
    const start = out.length;
    writeRequest(out, this.#json, call, this.#version);
    const size = out.length - start;
    this.#checkSize(call.batch ? size + "[]".length : size);
    if (!call.batch) return this.#framing.wrap(out, start);
    const request = out.bytes.slice(start, out.length);
    out.length = start;
    if (this.#held?.hasRoom(size, maxMessageBytes) === false) this.endBatch();
    (this.#held ??= new HeldCalls()).add(request);
  }

  #endsHere(input: Input): boolean {
    return input.isWhole === true && this.#framing.findsValues;
  }

  /** Where the transport marks the end of a bad message, the next one can still be read. */
  #skip(input: Input, problem: string): Message {
    const isValue = isJson(input.bytes.subarray(input.start, input.end));
    input.start = input.end;
    this.#framing = new BareFraming(this.#json.decoder());
    return this.#reader.malformed(isValue ? INVALID_REQUEST : PARSE_ERROR, problem);
  }

  #readItem(input: Input, batch: Batch): Message {
    const { bytes, start } = input;
    const end = endOfValue(bytes, start, input.end);
    // Past the comma or the closing bracket, which `countItems` has seen.
    input.start = skipSpace(bytes, end, input.end) + 1;
    const message = this.#reader.read(bytes, start, end, batch);
    if (message.kind === "call" && !message.oneWay) batch.unanswered++;
    if (--batch.unread === 0) {
      this.#batch = undefined;
      this.heldBytes += batch.answers.length;
      this.#releaseIfDone(batch);
    }
    return message;
  }

  #writeItem(reply: Reply, batch: Batch): void {
    const { answers } = batch;
    const before = answers.length;
    try {
      writeAscii(answers, before === 0 ? "[" : ",");
      writeResponse(answers, this.#json, reply);
      // An error always goes in, or nothing could stand in for a result that does not fit.
      if (!reply.error) this.#checkSize(answers.length + 1);
    } catch (error) {
      answers.length = before;
      throw error;
    }
    batch.unanswered--;
    if (batch.unread > 0) return;
    this.heldBytes += answers.length - before;
    this.#releaseIfDone(batch);
  }

  #releaseIfDone({ answers, unanswered }: Batch): void {
    if (unanswered > 0 || answers.length === 0) return;
    this.heldBytes -= answers.length;
    const { out } = this.#options;
    const start = out.length;
    out.writeBytes(answers.bytes.subarray(0, answers.length));
    writeAscii(out, "]");
    this.#framing.wrap(out, start);
  }

  #checkSize(size: number): void {
    const limit = this.#options.maxMessageBytes;
    if (size <= limit) return;
    const problem = `A message of ${size} bytes is over the limit of ${limit}`;
    throw new RpcError("resource_exhausted", problem);
  }
}
