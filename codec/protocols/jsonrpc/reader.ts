import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { Format } from "../../format.ts";
import { isDigit, OPEN_ARRAY, OPEN_OBJECT, skipSpace } from "../../formats/json/syntax.ts";
import type { Call, Message } from "../../message.ts";
import type { WireOptions } from "../../protocol.ts";
import { badArgument, badResult, unreadCall } from "../bad_body.ts";
import type { Batch } from "./batch.ts";
import { Envelope, ERROR, ID, METHOD, PARAMS, RESULT, VERSION } from "./envelope.ts";
import { fromErrorMember, INVALID_REQUEST, PARSE_ERROR } from "./errors.ts";
import { endOfValue } from "./spans.ts";
import { isJson } from "./syntax_check.ts";

/** What it takes to answer a request. */
export interface Echo {
  /** A small whole number, or else the id's JSON as it came. */
  readonly id: number | Uint8Array;
  readonly version: 1 | 2;
  readonly batch: Batch | undefined;
  /** The standard number for a request that is malformed. */
  readonly errorNumber: number | undefined;
}

export const NULL_ID = new TextEncoder().encode("null");
const MAX_SMALL_DIGITS = 15;
const ZERO = 0x30;

/** Turns one JSON value into a call or a reply. */
export class MessageReader {
  readonly #options: WireOptions;
  readonly #json: Format;
  readonly #envelope: Envelope;
  readonly #version: 1 | 2;

  constructor(options: WireOptions, json: Format, version: 1 | 2) {
    this.#options = options;
    this.#json = json;
    this.#envelope = new Envelope(json);
    this.#version = version;
  }

  read(bytes: Uint8Array, start: number, end: number, batch?: Batch): Message {
    const envelope = this.#envelope;
    try {
      envelope.split(bytes, start, end);
      const isReply = !envelope.has(METHOD) && (envelope.has(RESULT) || envelope.has(ERROR));
      if (isReply) return this.#readReply(bytes);
      // Decoding tells text that is not JSON from JSON that is not a request.
      if (bytes[start] !== OPEN_OBJECT) this.#json.read(bytes, start, end);
      return this.#readCall(bytes, start, end, batch);
    } catch (cause) {
      return this.malformed(PARSE_ERROR, messageOf(cause), batch);
    }
  }

  /** Reads only how to answer a request, which may be cut short. Its id may be out of reach. */
  readId(bytes: Uint8Array, start: number, end: number): Call {
    const envelope = this.#envelope;
    try {
      envelope.split(bytes, start, end);
    } catch {
      // The members before the cut have been found.
    }
    const isVersion2 = bytes[start] === OPEN_ARRAY || envelope.is(bytes, VERSION, '"2.0"');
    const version = isVersion2 ? 2 : this.#version;
    const echo: Echo = {
      id: this.#readId(bytes),
      version,
      batch: undefined,
      errorNumber: undefined,
    };
    return unreadCall(echo);
  }

  /** A call that only draws an error. A client throws instead: its server makes no sense. */
  malformed(
    errorNumber: number,
    problem: string,
    batch?: Batch,
    id: Echo["id"] = NULL_ID,
    version: 1 | 2 = batch ? 2 : this.#version,
  ): Call {
    if (this.#options.role === "client") throw new RpcError("unavailable", problem);
    const echo: Echo = { id, version, batch, errorNumber };
    const error = new RpcError("invalid_argument", problem);
    return { kind: "call", id: 0, method: "", body: undefined, error, echo };
  }

  #readCall(bytes: Uint8Array, start: number, end: number, batch: Batch | undefined): Call {
    const envelope = this.#envelope;
    const id = this.#readId(bytes);
    const method = envelope.value(bytes, METHOD);
    const saysVersion2 = envelope.is(bytes, VERSION, '"2.0"');
    const version = saysVersion2 || batch ? 2 : this.#version;
    const params = envelope.has(PARAMS) && !envelope.is(bytes, PARAMS, "null")
      ? bytes[envelope.start(PARAMS)]
      : undefined;
    const invalid = (problem: string) =>
      isJson(bytes.subarray(start, end))
        ? this.malformed(INVALID_REQUEST, problem, batch, id)
        : this.malformed(PARSE_ERROR, "The request is not valid JSON", batch, id);
    if (typeof method !== "string") return invalid('A request needs a "method" string');
    if (version === 2 && !saysVersion2) return invalid('A request needs "jsonrpc": "2.0"');
    if (params !== undefined && params !== OPEN_ARRAY && params !== OPEN_OBJECT) {
      return invalid('"params" must be an array or an object');
    }

    let body: unknown;
    let positional = false;
    let error: RpcError | undefined;
    try {
      if (params === OPEN_OBJECT) {
        body = envelope.value(bytes, PARAMS, this.#options.argumentShape(method));
      } else if (params === OPEN_ARRAY) {
        const end = envelope.end(PARAMS);
        const first = skipSpace(bytes, envelope.start(PARAMS) + 1, end);
        const firstEnd = endOfValue(bytes, first, end);
        positional = firstEnd <= first || skipSpace(bytes, firstEnd, end) !== end - 1;
        body = positional
          ? envelope.value(bytes, PARAMS)
          : this.#json.read(bytes, first, firstEnd, this.#options.argumentShape(method));
      } else {
        positional = true;
        body = [];
      }
    } catch (cause) {
      positional = false;
      error = badArgument(method, cause);
      if (this.#options.role === "server" && !isJson(bytes.subarray(start, end))) {
        return this.malformed(PARSE_ERROR, error.message, batch, id, version);
      }
    }
    // Version 1 has notifications on paper, but Go answers them, so its users expect that.
    const oneWay = version === 2 && !envelope.has(ID);
    const echo: Echo = { id, version, batch, errorNumber: undefined };
    return { kind: "call", id: 0, method, body, positional, oneWay, error, echo };
  }

  #readReply(bytes: Uint8Array): Message {
    const envelope = this.#envelope;
    const rawId = this.#readId(bytes);
    const id = typeof rawId === "number" ? rawId : this.#idOfOurs(bytes);
    let body: unknown;
    let error: RpcError | undefined;
    try {
      if (envelope.has(ERROR) && !envelope.is(bytes, ERROR, "null")) {
        error = fromErrorMember(envelope.value(bytes, ERROR));
      } else {
        body = envelope.value(bytes, RESULT, this.#options.resultShape(id));
      }
    } catch (cause) {
      error = badResult(cause);
    }
    // The server could not tell which call it was, so that call would wait for ever.
    if (error && rawId === NULL_ID && this.#options.role === "client") {
      return { kind: "goodbye", error };
    }
    return { kind: "reply", id, body, error };
  }

  /** Some servers give a number back as `"7"` or `7.0`. */
  #idOfOurs(bytes: Uint8Array): number {
    const id = this.#envelope.value(bytes, ID);
    return typeof id === "string" || typeof id === "number" ? Number(id) || 0 : 0;
  }

  #readId(bytes: Uint8Array): Echo["id"] {
    const envelope = this.#envelope;
    if (!envelope.has(ID) || envelope.is(bytes, ID, "null")) return NULL_ID;
    const start = envelope.start(ID);
    const end = envelope.end(ID);
    if (end - start <= MAX_SMALL_DIGITS && (bytes[start] !== ZERO || end - start === 1)) {
      let id = 0;
      let at = start;
      while (at < end && isDigit(bytes[at])) id = id * 10 + bytes[at++] - ZERO;
      if (at === end) return id;
    }
    // Only JSON may be echoed.
    envelope.value(bytes, ID);
    return bytes.slice(start, end);
  }
}
