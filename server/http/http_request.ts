import { type ErrorCode, RpcError, toRpcError } from "../../base/rpc_error.ts";
import type { Metadata } from "../../codec/message.ts";
import { toFailure } from "../../codec/protocols/connect/errors.ts";
import { STATUS_OF_CODE } from "../../codec/protocols/connect/http_status.ts";
import { type Exchange, type HeaderLines, HttpError } from "../../transport/http/exchange.ts";
import { fixedHeaders } from "../../transport/http/headers.ts";
import type { Peer } from "../context.ts";
import { acceptsGzip, gunzip, gzip, isGzip, isWorthGzip } from "./gzip.ts";
import type { HttpSession } from "./http_session.ts";
import { linesOf, metadataOf } from "./metadata.ts";

export const JSON_TYPE: HeaderLines = fixedHeaders({ "Content-Type": "application/json" });

const CODE_OF_BODY_FAULT: Readonly<Record<number, ErrorCode>> = {
  408: "deadline_exceeded",
  413: "resource_exhausted",
  503: "resource_exhausted",
};

/** A failure whose HTTP status is more exact than its code's. */
export class Refusal extends RpcError {
  constructor(
    readonly status: number,
    code: ErrorCode,
    message: string,
    readonly lines: HeaderLines = [],
  ) {
    super(code, message);
  }
}

/** What every request goes through: it is judged, and only then read. By itself it can only fail. */
export class HttpRequest {
  readonly exchange: Exchange;
  readonly session: HttpSession;
  /** With the identity that this request has shown. */
  peer: Peer;
  readonly #cors: HeaderLines | undefined;
  #metadata: Metadata | undefined;

  constructor(exchange: Exchange, session: HttpSession, cors: HeaderLines | undefined) {
    this.exchange = exchange;
    this.session = session;
    this.peer = session.admission.peer;
    this.#cors = cors;
  }

  get metadata(): Metadata {
    return this.#metadata ??= metadataOf(this.exchange);
  }

  serve(): void {
    try {
      const verdict = this.session.admission.judgeRequest(this.exchange);
      const reading = verdict === undefined ? this.read() : verdict.then((peer) => {
        this.peer = peer;
        if (!this.exchange.hasLeft) return this.read();
      });
      reading?.catch((cause) => this.refuse(cause));
    } catch (cause) {
      this.refuse(cause);
    }
  }

  /** Reads the request, and starts what it asks for. To refuse, it throws or rejects. */
  protected read(): Promise<void> | void {}

  /** Answers a request whose method has not run. */
  refuse(cause: unknown): void {
    const error = errorOf(cause);
    const { code, message } = error;
    this.fail(
      error,
      JSON.stringify(toFailure(new RpcError(code, message), code === "unavailable")),
    );
  }

  /** Sends a failure's JSON, with the status of its code. */
  protected fail(error: RpcError, body: string | Uint8Array, lines = this.lines(JSON_TYPE)): void {
    if (error instanceof Refusal) {
      return this.exchange.respond(error.status, [...lines, ...error.lines], body);
    }
    const status = STATUS_OF_CODE[error.code] ?? STATUS_OF_CODE.unknown;
    if (status === 401) lines = [...lines, ["WWW-Authenticate", "Bearer"]];
    this.exchange.respond(status, lines, body);
  }

  /** Sends a whole body, compressed if that pays. */
  protected respond(lines: HeaderLines, body: Uint8Array): void {
    const { exchange } = this;
    if (isWorthGzip(body) && acceptsGzip(exchange.header("accept-encoding"))) {
      const encoding = [["Content-Encoding", "gzip"], ["Vary", "Accept-Encoding"]] as const;
      exchange.respond(200, [...lines, ...encoding], gzip(body));
    } else {
      exchange.respond(200, lines, body);
    }
  }

  /** The protocol's `own` lines, with those for CORS and those that a handler has `given`. */
  protected lines(own: HeaderLines, given?: HeaderLines): HeaderLines {
    const cors = this.#cors;
    if (given === undefined || given.length === 0) return cors ? [...own, ...cors] : own;
    if (cors === undefined) return [...own, ...given];
    const names = given.map(([name]) => name).join(", ");
    return [...own, ...given, ...cors, ["Access-Control-Expose-Headers", names]];
  }

  /** Gives the whole body, inflated, to `takeBody`. */
  protected readBody(): Promise<void> | void {
    const { exchange } = this;
    const limit = this.session.settings.maxMessageBytes;
    const isCompressed = isGzip(exchange.header("content-encoding"));
    const lent = (exchange.length ?? 0) <= limit ? exchange.bodyAtHand() : undefined;
    if (lent !== undefined) return isCompressed ? this.#inflate(lent) : this.takeBody(lent, true);
    return exchange.bytes(limit).then((bytes) => {
      if (exchange.hasLeft) return;
      return isCompressed ? this.#inflate(bytes) : this.takeBody(bytes, false);
    });
  }

  /** The budget has seen only the compressed bytes, and a batch keeps its body while it waits. */
  #inflate(compressed: Uint8Array): Promise<void> | void {
    const { account, settings } = this.session;
    const body = gunzip(compressed, settings.maxMessageBytes);
    const size = body.length;
    if (!account.mayKeep(size)) throw new HttpError(503, account.budget.exhausted().message);
    const taking = this.takeBody(body, false);
    if (taking === undefined) return;
    account.keep(size);
    return taking.finally(() => account.keep(-size));
  }

  /** If the bytes are `lent`, they are good only until it returns or awaits. */
  protected takeBody(_bytes: Uint8Array, _isLent: boolean): Promise<void> | void {}
}

/** What the client is told of a failure to read its request. */
export function errorOf(cause: unknown): RpcError {
  if (!(cause instanceof HttpError)) return toRpcError(cause, "internal");
  const { status, message } = cause;
  return new Refusal(status, CODE_OF_BODY_FAULT[status] ?? "invalid_argument", message);
}

/** Headers and trailers in one list, as Connect's unary calls have them. */
export function withTrailers(headers?: Headers, trailers?: Headers): HeaderLines {
  const trailing = linesOf(trailers).map(([name, value]) => [`trailer-${name}`, value] as const);
  return [...linesOf(headers), ...trailing];
}
