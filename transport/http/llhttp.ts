// The runtime's llhttp. Neither the module nor the binding under its wrapper is a documented API,
// so all use of them is here, and tests/transport/http/llhttp_test.ts pins what is assumed.
import process from "node:process";
import { HttpError } from "./exchange.ts";
import type { HttpLimits } from "./limits.ts";

interface Binding {
  initialize(type: number, maxHeaderBytes: number, leniency: number): void;
  /** Gives the count of bytes used. After an upgrade's head, it gives one for an error too. */
  execute(callbacks: unknown[], bytes: Uint8Array): number;
  getLastErrorCode(): string;
  getLastErrorReason(): string;
  hasHeaderOverflow(): boolean;
}

const { HTTPParser, methods } = process.getBuiltinModule("node:_http_common") as {
  HTTPParser:
    & (new () => { _native: Binding })
    & Record<
      `kOn${"Headers" | "HeadersComplete" | "Body" | "MessageComplete"}` | "REQUEST",
      number
    >;
  methods: string[];
};

/** A head as llhttp gives it. */
export interface ParsedHead {
  method: string;
  readonly url: string;
  readonly major: number;
  readonly minor: number;
  /** Names and values, alternating. */
  readonly fields: string[];
  readonly wantsUpgrade: boolean;
  readonly keepsAlive: boolean;
}

/** Input that is not HTTP. */
export class ParseError extends HttpError {
  constructor(readonly code: string, reason: string) {
    super(400, `The request is not valid HTTP: ${reason}`);
  }
}

const STRICT = 0;
/** `kLenientOptionalCRBeforeLF`, and `kLenientOptionalLFAfterCR`, which the empty line needs. */
const OPTIONAL_CR = 256 | 64;
/** A head's callback returns one of these. Stopping spares a plain body a callback and a copy. */
const GO_ON = 0;
const STOP = 2;
/** Its number lies beyond the module's list. */
const QUERY = 46;
/** Sets the parser to read chunks. As it is an upgrade, the parser stops right after the last. */
const BEFORE_CHUNKS = new TextEncoder().encode(
  "PUT / HTTP/1.1\r\nConnection:upgrade\r\nUpgrade:x\r\nTransfer-Encoding:chunked\r\n\r\n",
);

/** Parses one thing at a time, a head or a chunked body, and never reads past its end. */
export class RequestParser {
  /** Set once a head is whole. */
  head: ParsedHead | undefined;
  /** The data of chunks, for the caller to take. */
  readonly pieces: Uint8Array[] = [];
  /** Whether the last chunk and the trailers have been read. */
  hasLastChunk = false;
  /** The lines so far of a long head, or the trailers. */
  fields: string[] | undefined;
  readonly #binding: Binding = new HTTPParser()._native;
  readonly #callbacks: unknown[] = [];
  readonly #limits: HttpLimits;
  #url = "";
  #readsChunks = false;

  constructor(limits: HttpLimits) {
    this.#limits = limits;
    this.#callbacks[HTTPParser.kOnHeaders] = (fields: string[], url: string) => {
      this.#url += url;
      if ((this.fields ??= []).length <= limits.maxHeaders * 2) this.fields.push(...fields);
    };
    this.#callbacks[HTTPParser.kOnHeadersComplete] = this.#onHead;
  }

  /** With `takesBareLf`, a line need not have a CR before its end. */
  expectHead(takesBareLf = false): void {
    if (this.#readsChunks) this.#callbacks.length = HTTPParser.kOnHeadersComplete + 1;
    this.#readsChunks = false;
    this.#reset(takesBareLf ? OPTIONAL_CR : STRICT);
  }

  expectChunks(): void {
    this.#readsChunks = true;
    this.hasLastChunk = false;
    this.#callbacks[HTTPParser.kOnBody] = (piece: Uint8Array) => void this.pieces.push(piece);
    this.#callbacks[HTTPParser.kOnMessageComplete] = () => void (this.hasLastChunk = true);
    this.#reset();
    this.#binding.execute(this.#callbacks, BEFORE_CHUNKS);
  }

  /** Gives how many of the bytes it used, which is all unless the thing has ended. */
  feed(bytes: Uint8Array): number {
    const binding = this.#binding;
    const used = binding.execute(this.#callbacks, bytes);
    const { maxHeaders, maxHeaderBytes } = this.#limits;
    if (((this.head?.fields ?? this.fields)?.length ?? 0) > maxHeaders * 2) {
      throw new HttpError(431, `The request has more than ${maxHeaders} header lines`);
    }
    if (this.#readsChunks ? this.hasLastChunk : this.head !== undefined && used >= 0) return used;
    const code = binding.getLastErrorCode();
    if (code === "HPE_OK") return used;
    if (binding.hasHeaderOverflow()) throw headTooLarge(maxHeaderBytes);
    throw new ParseError(code, binding.getLastErrorReason());
  }

  #reset(leniency = STRICT): void {
    this.head = this.fields = undefined;
    this.#url = "";
    this.#binding.initialize(HTTPParser.REQUEST, this.#limits.maxHeaderBytes, leniency);
  }

  readonly #onHead = (
    major: number,
    minor: number,
    fields: string[] | undefined,
    method: number,
    url: string | undefined,
    _status: unknown,
    _reason: unknown,
    wantsUpgrade: boolean,
    keepsAlive: boolean,
  ): number => {
    if (this.#readsChunks) return GO_ON;
    this.head = {
      method: method === QUERY ? "QUERY" : methods[method] ?? "",
      url: url ?? this.#url,
      major,
      minor,
      fields: fields ?? this.fields ?? [],
      wantsUpgrade,
      keepsAlive,
    };
    return STOP;
  };
}

export function headTooLarge(limit: number): HttpError {
  return new HttpError(431, `The request's headers are larger than the limit of ${limit} bytes`);
}
