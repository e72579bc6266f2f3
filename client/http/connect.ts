// Connect's protocol with JSON. A caller cannot know whether a method streams, so it asks in
// Connect's form for streams, which a Ferry server takes for any method.
import { quote } from "../../base/printable.ts";
import { ByteWriter } from "../../codec/bytes/byte_writer.ts";
import type { Format } from "../../codec/format.ts";
import type { Call } from "../../codec/message.ts";
import { badResult } from "../../codec/protocols/bad_body.ts";
import { exactly } from "../../codec/protocols/chosen_format.ts";
import {
  END_OF_STREAM,
  EnvelopeReader,
  PREFIX_BYTES,
  seal,
} from "../../codec/protocols/connect/envelope.ts";
import { type Failure, fromFailure } from "../../codec/protocols/connect/errors.ts";
import { codeOfStatus } from "../../codec/protocols/connect/http_status.ts";
import { pathOfMethod } from "../../codec/protocols/connect/method_path.ts";
import type { Shape } from "../../codec/shape/shape.ts";
import { ITEM_OVERHEAD } from "../../transport/streams/window.ts";
import { type FetchExchange, strangeResponse } from "./exchange.ts";
import type { CallWriter, FetchCarrier, FetchDialect } from "./fetch_carrier.ts";
import { cannotCarry, headersOf } from "./metadata.ts";
import { LostRequest } from "./origin.ts";

const STREAM_TYPE = "application/connect+json";
const UNARY_TYPE = "application/json";
const UNSUPPORTED_TYPE = 415;
const MAX_TIMEOUT = 9_999_999_999;

export function connectDialect(json: Format, maxMessageBytes: number): FetchDialect {
  return {
    name: "HTTP",
    features: { cancel: true, streams: true, metadata: true, credential: true },
    carriesExact: json.canBeExact,
    open: (carrier) => new ConnectCalls(carrier, json, maxMessageBytes),
  };
}

class ConnectCalls implements CallWriter {
  readonly #carrier: FetchCarrier;
  readonly #json: Format;
  readonly #maxBytes: number;
  /** Paths at which the server, being another's, takes only Connect's unary form. */
  readonly #unaryPaths = new Set<string>();

  constructor(carrier: FetchCarrier, json: Format, maxBytes: number) {
    this.#carrier = carrier;
    this.#json = json;
    this.#maxBytes = maxBytes;
  }

  write({ id, method, body, shape, stream, exact, timeout, metadata }: Call): number {
    const path = pathOfMethod(method);
    if (stream) throw cannotCarry("a stream as an argument: dial ws:// or a socket for that");
    if (path === undefined) throw cannotCarry(`the name ${quote(method)}`);
    const headers = headersOf(metadata);
    headers.set("connect-protocol-version", "1");
    // With either value, a Ferry server uses its own JSON and not protobuf's.
    headers.set("ferry-exact", exact ? "1" : "0");
    if (timeout) headers.set("connect-timeout-ms", `${Math.min(Math.ceil(timeout), MAX_TIMEOUT)}`);
    const out = new ByteWriter();
    out.writeBytes(new Uint8Array(PREFIX_BYTES));
    if (body !== undefined) (exact ? exactly(this.#json) : this.#json).write(out, body, shape);
    this.#post(id, path, headers, seal(out.bytes.subarray(0, out.length)));
    return out.length;
  }

  #post(id: number, path: string, headers: Headers, frame: Uint8Array): void {
    const isUnary = this.#unaryPaths.has(path);
    headers.set("content-type", isUnary ? UNARY_TYPE : STREAM_TYPE);
    this.#carrier.post({
      ids: [id],
      path,
      headers,
      body: isUnary ? frame.subarray(PREFIX_BYTES) : frame,
      read: async (response, exchange) => {
        if (response.status === UNSUPPORTED_TYPE && !isUnary && exchange.ids.delete(id)) {
          this.#unaryPaths.add(path);
          return this.#post(id, path, headers, frame);
        }
        const isExact = response.headers.get("ferry-exact") === "1";
        const json = isExact ? exactly(this.#json) : this.#json;
        const type = response.headers.get("content-type")?.split(";")[0].toLowerCase();
        if (response.ok && type === STREAM_TYPE) {
          await this.#readFrames(id, response, exchange, json);
        } else {await this.#readWhole(
            id,
            response,
            exchange,
            type === UNARY_TYPE ? json : undefined,
          );}
      },
    });
  }

  async #readWhole(id: number, response: Response, exchange: FetchExchange, json?: Format) {
    const bytes = await exchange.bytes(this.#maxBytes);
    if (json === undefined) throw strangeResponse(response, bytes);
    if (response.ok) {
      return this.#answer(exchange, id, decode(json, bytes, this.#carrier.caller!.resultShape(id)));
    }
    let failure: Failure | undefined;
    try {
      failure = json.read(bytes, 0, bytes.length) as Failure;
    } catch {
      // Then the status has to do.
    }
    if (typeof failure?.code !== "string") throw strangeResponse(response, bytes);
    this.#answer(exchange, id, undefined, failure, response.status);
  }

  async #readFrames(id: number, response: Response, exchange: FetchExchange, json: Format) {
    const caller = this.#carrier.caller!;
    const kind = response.headers.get("ferry-result");
    const frames = new EnvelopeReader(this.#maxBytes);
    const tell = (kind: "open" | "item", body?: unknown, size = 0) =>
      caller.onStream({ kind, id, fromCaller: false, body }, size);
    let value: unknown;
    if (kind === "stream") tell("open");
    for (let chunk; (chunk = await exchange.chunk());) {
      frames.push(chunk);
      for (let frame; (frame = frames.next());) {
        const { flags, payload } = frame;
        if (flags === END_OF_STREAM) {
          const { error } = Object(decode(json, payload));
          // Only a body that has been read to its end leaves its connection fit for another call.
          await exchange.chunk().catch(() => {});
          if (kind === null && !error) tell("open");
          return this.#answer(exchange, id, value, error ?? undefined);
        }
        if (flags !== 0) throw badResult(`a frame has the flags ${flags}`);
        const item = decode(json, payload, caller.resultShape(id));
        if (kind === "value") {
          value = item;
          continue;
        }
        if (kind === null) tell("open");
        tell("item", item, payload.length);
        const credit = exchange.spend(payload.length + ITEM_OVERHEAD);
        if (credit !== undefined) await credit;
      }
    }
    throw new LostRequest("The response ended before the call did");
  }

  #answer(
    exchange: FetchExchange,
    id: number,
    body: unknown,
    failure?: Failure,
    status = 200,
  ): void {
    const error = failure === undefined ? undefined : fromFailure(failure, codeOfStatus(status));
    const unstarted = failure?.unstarted === true;
    this.#carrier.answer(exchange, { kind: "reply", id, body, error, unstarted });
  }
}

function decode(json: Format, bytes: Uint8Array, shape?: Shape): unknown {
  try {
    return bytes.length === 0 ? undefined : json.read(bytes, 0, bytes.length, shape);
  } catch (cause) {
    throw badResult(cause);
  }
}
