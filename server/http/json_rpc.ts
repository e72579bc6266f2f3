import { RpcError, toRpcError } from "../../base/rpc_error.ts";
import { meter } from "../../codec/budget.ts";
import { ByteWriter } from "../../codec/bytes/byte_writer.ts";
import { CodecError } from "../../codec/codec_error.ts";
import { skipSpace } from "../../codec/formats/json/syntax.ts";
import type { Call, Reply, StreamMessage } from "../../codec/message.ts";
import type { Wire } from "../../codec/protocol.ts";
import { jsonrpc2 } from "../../codec/protocols/jsonrpc/mod.ts";
import { endOfValue } from "../../codec/protocols/jsonrpc/spans.ts";
import { NO_HEADERS } from "../../transport/http/headers.ts";
import { responseOf } from "../context.ts";
import { HttpRequest, JSON_TYPE, withTrailers } from "./http_request.ts";
import { connectTimeout } from "./metadata.ts";
import type { Recipient } from "./recipients.ts";

/** After this many calls of a batch, settled promises get a turn. */
const CALLS_PER_TURN = 256;

/** A POST of JSON-RPC 2.0: one request or a batch, read and answered by the wire that sockets use. */
export class JsonRpcRequest extends HttpRequest implements Recipient {
  readonly streamless = "JSON-RPC";
  /** For a path that is no method's: what to say if the body is not JSON-RPC either. */
  otherwise: RpcError | undefined;
  readonly #out = new ByteWriter();
  readonly #unanswered = new Map<number, Call>();
  readonly #given: (readonly [string, string])[] = [];
  #wire!: Wire;
  #timeout: number | undefined;
  #charged = 0;
  #isRead = false;
  #isMalformed = true;

  protected override read(): Promise<void> | void {
    this.#timeout = connectTimeout(this.exchange);
    return this.readBody();
  }

  protected override async takeBody(body: Uint8Array, isLent: boolean): Promise<void> {
    if (this.otherwise && !new TextDecoder().decode(body).includes('"jsonrpc"')) {
      throw this.otherwise;
    }
    const { session } = this;
    const wire = this.#wire = jsonrpc2.open({
      ...session.settings,
      role: "server",
      out: this.#out,
      argumentShape: (method) => session.callee.argumentShape(method),
      resultShape: () => undefined,
    });
    const bytes = isLent ? body.slice() : body;
    const input = { bytes, start: 0, end: body.length, isWhole: true };
    try {
      checkOneValue(body);
      for (let count = 1; !this.exchange.hasLeft; count++) {
        const { start } = input, { spent } = meter;
        const message = wire.read(input);
        if (message === undefined) break;
        const size = input.start - start;
        if (message.kind === "call") this.#start(message, size, meter.spent - spent);
        for (let room; (room = session.room()) !== undefined;) await room;
        if (count % CALLS_PER_TURN === 0) await undefined;
      }
    } catch (cause) {
      wire.refuse!(toRpcError(cause, "invalid_argument"));
    }
    this.#isRead = true;
    this.#answerIfDone();
  }

  take(reply: Reply | StreamMessage): number {
    const call = this.#unanswered.get(reply.id);
    if (call === undefined) return 0;
    this.#wire.write(reply);
    this.#unanswered.delete(reply.id);
    const response = responseOf(call);
    if (response) this.#given.push(...withTrailers(response.headers, response.trailers));
    this.#answerIfDone();
    return 0;
  }

  #start(read: Call, size: number, cost: number): void {
    const id = this.session.nextId();
    const call = { ...read, id, timeout: this.#timeout, metadata: this.metadata };
    this.#isMalformed &&= call.method === "" && call.error !== undefined;
    if (!call.oneWay) this.#unanswered.set(id, call);
    this.session.start(call, this, size, Math.max(size, cost));
  }

  #answerIfDone(): void {
    const isDone = this.#isRead && this.#unanswered.size === 0;
    const held = isDone ? 0 : this.#wire.ownBytes ?? 0;
    const more = held - this.#charged;
    this.#charged = held;
    this.session.account.charge(more);
    if (!isDone) return;
    const body = this.#out.bytes.subarray(0, this.#out.length);
    const lines = this.lines(body.length > 0 ? JSON_TYPE : NO_HEADERS, this.#given);
    if (!this.#isMalformed) {
      if (body.length > 0) this.respond(lines, body);
      else this.exchange.respond(204, lines);
    } else if (body.length > 0) {
      // A batch has an answer for each of its items, however bad they are.
      this.exchange.respond(body[0] === "[".charCodeAt(0) ? 200 : 400, lines, body);
    } else {
      this.refuse(new RpcError("invalid_argument", "The body holds no JSON-RPC request"));
    }
  }
}

/** The wire would take an empty body for no request, and what follows a value for more of them. */
function checkOneValue(bytes: Uint8Array): void {
  const start = skipSpace(bytes, 0, bytes.length);
  const end = endOfValue(bytes, start, bytes.length);
  if (end < 0 ? start < bytes.length : skipSpace(bytes, end, bytes.length) === bytes.length) return;
  throw new CodecError("The body must be one whole JSON object or array", Math.max(end, 0));
}
