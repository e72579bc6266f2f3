import { RpcError } from "../../base/rpc_error.ts";
import { parseTimeout, statusLines } from "../../codec/grpc/headers.ts";
import type { Reply } from "../../codec/message.ts";
import { enveloped, TRAILERS } from "../../codec/protocols/connect/envelope.ts";
import type { HeaderLines } from "../../transport/http/exchange.ts";
import { fixedHeaders } from "../../transport/http/headers.ts";
import { responseOf } from "../context.ts";
import { Base64Reader } from "./base64_reader.ts";
import { EnvelopedCall } from "./enveloped_call.ts";
import { isGzip } from "./gzip.ts";
import { linesOf } from "./metadata.ts";
import { catalogOf } from "./protobuf.ts";

const SUCCESS = fixedHeaders(Object.fromEntries(statusLines()));
/** By content type, of which the router lets a few through. */
const heads = new Map<string, HeaderLines>();
const encoder = new TextEncoder();

/** A call of gRPC. Its status is in the trailers. */
export class GrpcCall extends EnvelopedCall {
  protected readHeaders(): void {
    const { exchange } = this;
    const timeout = exchange.header("grpc-timeout");
    if (timeout !== undefined) this.timeout = parseTimeout(timeout);
    // Clients name gzip as acceptable whether or not it pays, so only one that uses it gets it.
    this.readsGzip = this.writesGzip = isGzip(exchange.header("grpc-encoding"));
    this.checkTransport();
  }

  protected checkTransport(): void {
    if (this.exchange.version === "2.0") return;
    const message = "gRPC needs HTTP/2 on the server's own port: use gRPC-Web or Connect here";
    throw new RpcError("unimplemented", message);
  }

  protected override begin(): void {
    this.exchange.start(200, this.lines(this.#head(), linesOf(responseOf(this)?.headers)));
  }

  protected end(result: Uint8Array | undefined, { error, unstarted }: Partial<Reply>): void {
    const { exchange } = this;
    const response = responseOf(this);
    const details = error?.data !== undefined && this.proto
      ? catalogOf(this.session.site).status(error)
      : undefined;
    const status = error ? statusLines(error, details, unstarted) : SUCCESS;
    if (error && !exchange.hasStarted && response === undefined) {
      // "Trailers only", which is what lets a client try again elsewhere.
      return exchange.respond(200, this.lines([...this.#head(), ...status]));
    }
    if (!exchange.hasStarted) this.begin();
    if (result !== undefined) exchange.write(this.frame(result));
    this.sendTrailers(response ? [...status, ...linesOf(response.trailers)] : status);
  }

  protected sendTrailers(lines: HeaderLines): void {
    this.exchange.end(lines);
  }

  #head(): HeaderLines {
    const { type } = this.media;
    if (!heads.has(type)) {
      heads.set(type, fixedHeaders({ "content-type": type, "grpc-accept-encoding": "gzip" }));
    }
    return this.writesGzip ? [...heads.get(type)!, ["grpc-encoding", "gzip"]] : heads.get(type)!;
  }
}

/** gRPC-Web has its trailers in a last envelope, where a browser can read them. */
export class GrpcWebCall extends GrpcCall {
  protected override checkTransport(): void {}

  protected override sendTrailers(lines: HeaderLines): void {
    const text = lines.map(([name, value]) => `${name}: ${value}\r\n`).join("");
    const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
    this.exchange.write(this.spell(enveloped(bytes, TRAILERS)));
    this.exchange.end();
  }

  protected override frame(message: Uint8Array): Uint8Array {
    return this.spell(super.frame(message));
  }

  protected spell(frame: Uint8Array): Uint8Array {
    return frame;
  }
}

/** gRPC-Web in base64, which its own JavaScript client sends by default. */
export class GrpcWebTextCall extends GrpcWebCall {
  readonly #base64 = new Base64Reader();

  protected override async readPiece(): Promise<Uint8Array | undefined> {
    const piece = await super.readPiece();
    return piece === undefined ? this.#base64.end() : this.#base64.take(piece);
  }

  protected override spell(frame: Uint8Array): Uint8Array {
    return encoder.encode(frame.toBase64());
  }
}
