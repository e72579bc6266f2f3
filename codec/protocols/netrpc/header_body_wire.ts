import type { RpcError } from "../../../base/rpc_error.ts";
import type { ByteWriter } from "../../bytes/byte_writer.ts";
import type { Format, ValueDecoder, ValueEncoder } from "../../format.ts";
import { skipSpace } from "../../formats/json/syntax.ts";
import type { Call, Message, Reply } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
import type { Shape } from "../../shape/shape.ts";
import { badArgument, badResult, unreadCall } from "../bad_body.ts";
import { suitGo } from "../chosen_format.ts";
import { errorFromText, errorToText } from "../error_text.ts";
import { quoteBareKeys } from "./bare_keys.ts";
import { type Header, REQUEST, RESPONSE, toHeader } from "./header.ts";

/** Go's `struct{}{}`: the body beside an error, and what stands in for gob's missing null. */
const EMPTY_STRUCT = Object.freeze({});

/**
 * The framing that Go's net/rpc, ugorji's GoRpc and GeeRPC share: each direction is one stream
 * of values, in which a header and a body take turns.
 */
export class HeaderBodyWire implements Wire {
  readonly #options: WireOptions;
  readonly #out: ByteWriter;
  readonly #format: Format;
  readonly #isJson: boolean;
  readonly #nothing: unknown;
  readonly #timeout: number | undefined;
  readonly #decoder: ValueDecoder;
  #encoder: ValueEncoder;
  #hasWritten = false;
  /** The header whose body comes next. */
  #header: Header | undefined;

  /** `timeout` is given to every call that the wire reads. */
  constructor(options: WireOptions, format: Format, timeout?: number) {
    this.#options = options;
    this.#out = options.out;
    this.#format = suitGo(options, format);
    this.#isJson = format.name === "json";
    this.#nothing = format.name === "gob" ? EMPTY_STRUCT : null;
    this.#timeout = timeout;
    this.#decoder = this.#format.decoder();
    this.#encoder = this.#format.encoder();
  }

  get ownBytes(): number {
    const header = this.#header;
    const text = header === undefined ? 0 : header.ServiceMethod.length + header.Error.length;
    return 2 * text + (this.#decoder.keptBytes ?? 0);
  }

  read(input: Input): Call | Reply | undefined {
    let header = this.#header;
    if (header === undefined) {
      const end = this.#scan(input);
      if (end < 0) return undefined;
      header = this.#header = toHeader(this.#decoder.read(input.bytes, input.start, end));
      input.start = end;
    }
    if (this.#options.isRefused) return unreadCall(header);
    const end = this.#scan(input);
    if (end < 0) return undefined;
    const { bytes, start } = input;
    this.#header = undefined;
    input.start = end;
    return this.#options.role === "server"
      ? this.#readCall(header, bytes, start, end)
      : this.#readReply(header, bytes, start, end);
  }

  write(message: Message): void {
    if (message.kind === "call") {
      const header = { ServiceMethod: message.method, Seq: message.id };
      this.#writePair(header, REQUEST, message.body, message.shape);
    } else if (message.kind === "reply") {
      const { ServiceMethod, Seq } = message.echo as Header;
      const { error } = message;
      const header = { ServiceMethod, Seq, Error: error ? errorToText(error) : "" };
      if (error) this.#writePair(header, RESPONSE, EMPTY_STRUCT, undefined);
      else this.#writePair(header, RESPONSE, message.body, message.shape);
    }
  }

  #scan(input: Input): number {
    // The white space behind a value would otherwise look like an unfinished message.
    if (this.#isJson) input.start = skipSpace(input.bytes, input.start, input.end);
    if (input.start === input.end) return -1;
    return this.#decoder.scan(input.bytes, input.start, input.end);
  }

  #readCall(header: Header, bytes: Uint8Array, start: number, end: number): Call {
    const method = header.ServiceMethod;
    let body: unknown;
    let error: RpcError | undefined;
    try {
      body = this.#readBody(bytes, start, end, this.#options.argumentShape(method));
    } catch (cause) {
      error = badArgument(method, cause);
    }
    const id = idOf(header);
    return { kind: "call", id, method, body, error, timeout: this.#timeout, echo: header };
  }

  #readReply(header: Header, bytes: Uint8Array, start: number, end: number): Reply {
    const id = idOf(header);
    let body: unknown;
    let error = header.Error === "" ? undefined : errorFromText(header.Error);
    try {
      // The body beside an error is decoded too: it may define types or symbols for later ones.
      const shape = error ? undefined : this.#options.resultShape(id);
      body = this.#readBody(bytes, start, end, shape);
    } catch (cause) {
      error ??= badResult(cause);
    }
    return { kind: "reply", id, body: error ? undefined : body, error, echo: header };
  }

  #readBody(bytes: Uint8Array, start: number, end: number, shape: Shape | undefined): unknown {
    try {
      return this.#decoder.read(bytes, start, end, shape);
    } catch (cause) {
      const quoted = this.#isJson ? quoteBareKeys(bytes, start, end) : undefined;
      if (quoted === undefined) throw cause;
      return this.#format.read(quoted, 0, quoted.length, shape);
    }
  }

  #writePair(header: object, headerShape: Shape, body: unknown, shape: Shape | undefined): void {
    try {
      this.#encoder.write(this.#out, header, headerShape);
      this.#encoder.write(this.#out, shape ? body : body ?? this.#nothing, shape);
    } catch (error) {
      // The bytes are taken back, and with the first header goes the definition of its type.
      if (!this.#hasWritten) this.#encoder = this.#format.encoder();
      throw error;
    }
    this.#hasWritten = true;
  }
}

/** Ferry's own calls have small ids, so a larger number names none of them. */
function idOf({ Seq }: Header): number {
  return typeof Seq === "number" ? Seq : 0;
}
