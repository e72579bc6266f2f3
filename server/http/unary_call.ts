import type { Reply } from "../../codec/message.ts";
import type { HeaderLines } from "../../transport/http/exchange.ts";
import { fixedHeaders } from "../../transport/http/headers.ts";
import { responseOf } from "../context.ts";
import { EXACT, HttpCall } from "./http_call.ts";
import { JSON_TYPE, Refusal, withTrailers } from "./http_request.ts";
import { connectTimeout, linesOf } from "./metadata.ts";

const EXACT_JSON_TYPE = fixedHeaders(Object.fromEntries([...JSON_TYPE, ...EXACT]));
const PROTO_TYPE = fixedHeaders({ "Content-Type": "application/proto" });
const EVENT_STREAM_TYPE: HeaderLines = [
  ["Content-Type", "text/event-stream"],
  ["Cache-Control", "no-cache"],
  ["X-Accel-Buffering", "no"],
];

const PLAIN_POST = "a plain POST (send Accept: text/event-stream, or use application/connect+json)";

const encoder = new TextEncoder();
const DATA = encoder.encode("data: ");
const ERROR_EVENT = encoder.encode("event: error\ndata: ");
const LF = 0x0a, CR = 0x0d, SPACE = 0x20;

/** Connect's unary call: the body is the argument, and the response's body is the result. */
export class UnaryCall extends HttpCall {
  override get streamless(): string | undefined {
    return super.streamless ?? (this.isEvents ? undefined : PLAIN_POST);
  }

  protected get isEvents(): boolean {
    return false;
  }

  protected readArgument(): Promise<void> | void {
    const { proto, method } = this;
    if (proto !== undefined && (proto.inputStreams || (proto.outputStreams && !this.isEvents))) {
      const message = `${method} streams: send application/connect+${this.media.encoding}`;
      throw new Refusal(415, "unimplemented", message);
    }
    this.timeout = connectTimeout(this.exchange);
    return this.readBody();
  }

  protected override takeBody(bytes: Uint8Array): void {
    this.start(bytes);
  }

  protected finish(result: Uint8Array | undefined, { error, unstarted }: Reply): void {
    const response = responseOf(this);
    const given = response && withTrailers(response.headers, response.trailers);
    const isProto = error === undefined && this.media.encoding === "proto";
    const type = isProto ? PROTO_TYPE : this.exact ? EXACT_JSON_TYPE : JSON_TYPE;
    const lines = this.lines(type, given);
    if (error === undefined) this.respond(lines, result!);
    else this.fail(error, this.failureJson(error, unstarted), lines);
  }
}

/** The same request, answered with server-sent events: one for each result, and `error`. */
export class EventCall extends UnaryCall {
  #timer: ReturnType<typeof setInterval> | undefined;

  protected override get isEvents(): boolean {
    return true;
  }

  protected override begin(): void {
    const { exchange } = this;
    const own = this.exact ? [...EVENT_STREAM_TYPE, ...EXACT] : EVENT_STREAM_TYPE;
    exchange.start(200, this.lines(own, linesOf(responseOf(this)?.headers)));
    // Proxies cut a silent response, and only a write shows that a client has vanished.
    const period = Math.min(this.session.settings.heartbeat / 2, 2 ** 30);
    if (period > 0) this.#timer = setInterval(() => exchange.write(":\n\n"), period);
  }

  protected override frame(json: Uint8Array, start = DATA): Uint8Array {
    const event = new Uint8Array(start.length + json.length + 2).fill(LF, -2);
    event.set(start);
    // Only raw JSON has line breaks, and there they are mere space.
    for (let i = 0; i < json.length; i++) {
      event[start.length + i] = json[i] === LF || json[i] === CR ? SPACE : json[i];
    }
    return event;
  }

  protected override finish(result: Uint8Array | undefined, reply: Reply): void {
    const { exchange } = this;
    const { error, unstarted } = reply;
    if (error !== undefined && !exchange.hasStarted) return super.finish(undefined, reply);
    const last = error
      ? this.frame(this.failureJson(error, unstarted), ERROR_EVENT)
      : result && this.frame(result);
    if (!exchange.hasStarted) this.begin();
    clearInterval(this.#timer);
    if (last !== undefined) exchange.write(last);
    exchange.end();
  }
}
