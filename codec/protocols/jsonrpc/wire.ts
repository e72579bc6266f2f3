import type { Format, ValueDecoder } from "../../format.ts";
import { OPEN_ARRAY, OPEN_OBJECT, showByte, skipSpace } from "../../formats/json/syntax.ts";
import { CodecError } from "../../codec_error.ts";
import type { Message, Reply } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
import { messageOf, RpcError, toRpcError } from "../../rpc_error.ts";
import { Batch, MAX_BATCH_REQUESTS } from "./batch.ts";
import { countItems } from "./envelope.ts";
import { INVALID_REQUEST, PARSE_ERROR } from "./errors.ts";
import { type Echo, MessageReader, NULL_ID } from "./reader.ts";
import { endOfValue } from "./spans.ts";
import { writeAscii, writeRequest, writeResponse } from "./writer.ts";

/**
 * JSON-RPC on a stream: one JSON value after another, each written on a line of its own.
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
  #decoder: ValueDecoder;
  readonly #reader: MessageReader;
  /** The batch whose items are being read. All of it is in the input. */
  #batch: Batch | undefined;

  constructor(options: WireOptions, json: Format, version: 1 | 2) {
    this.#options = options;
    this.#json = json;
    this.#version = version;
    this.#decoder = json.decoder();
    this.#reader = new MessageReader(options, json, version);
  }

  get ownBytes(): number {
    return this.heldBytes + (this.#batch?.answers.length ?? 0);
  }

  read(input: Input): Message | undefined {
    const { bytes } = input;
    const start = input.start = skipSpace(bytes, input.start, input.end);
    if (this.#batch) return this.#readItem(input, this.#batch);
    if (start === input.end) return undefined;
    if (bytes[start] !== OPEN_OBJECT && bytes[start] !== OPEN_ARRAY) {
      const problem = `A JSON-RPC message cannot start with ${showByte(bytes[start])}`;
      if (input.isWhole) return this.#skip(input, problem);
      throw new CodecError(problem, 0);
    }
    const end = this.#decoder.scan(bytes, start, input.end);
    const { isRefused, maxOpeningBytes } = this.#options;
    if (isRefused && (end >= 0 || input.end - start >= maxOpeningBytes)) {
      return this.#reader.readId(bytes, start, end < 0 ? input.end : end);
    }
    if (end < 0) return input.isWhole ? this.#skip(input, "The message is cut short") : undefined;
    input.start = end;
    if (bytes[start] === OPEN_OBJECT) return this.#reader.read(bytes, start, end);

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
    const { out } = this.#options;
    const start = out.length;
    if (message.kind === "call") {
      writeRequest(out, this.#json, message, this.#version);
    } else if (message.kind === "reply") {
      const { batch } = message.echo as Echo;
      if (batch) return this.#writeItem(message, batch);
      writeResponse(out, this.#json, message);
    } else {
      return;
    }
    if (!message.error) this.#checkSize(out.length - start);
    writeAscii(out, "\n");
  }

  refuse(error: Error): void {
    // Go's client would take an error without an id for the answer to its call number 0.
    if (this.#options.role === "client" || this.#version === 1) return;
    const errorNumber = error.cause instanceof CodecError ? PARSE_ERROR : undefined;
    const echo: Echo = { id: NULL_ID, version: 2, batch: undefined, errorNumber };
    const { out } = this.#options;
    const reply: Reply = { kind: "reply", id: 0, body: undefined, error: toRpcError(error), echo };
    writeResponse(out, this.#json, reply);
    writeAscii(out, "\n");
  }

  /** Where the transport marks the end of a bad message, the next one can still be read. */
  #skip(input: Input, problem: string): Message {
    input.start = input.end;
    this.#decoder = this.#json.decoder();
    return this.#reader.malformed(PARSE_ERROR, problem);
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
    this.#options.out.writeBytes(answers.bytes.subarray(0, answers.length));
    writeAscii(this.#options.out, "]\n");
  }

  #checkSize(size: number): void {
    const limit = this.#options.maxMessageBytes;
    if (size <= limit) return;
    const problem = `A message of ${size} bytes is over the limit of ${limit}`;
    throw new RpcError("resource_exhausted", problem);
  }
}
