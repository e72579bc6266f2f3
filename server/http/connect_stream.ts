import type { Reply } from "../../codec/message.ts";
import { END_OF_STREAM, enveloped } from "../../codec/protocols/connect/envelope.ts";
import { responseOf } from "../context.ts";
import { EnvelopedCall } from "./enveloped_call.ts";
import { acceptsGzip, isGzip } from "./gzip.ts";
import { EXACT } from "./http_call.ts";
import { connectTimeout, linesOf } from "./metadata.ts";

/** Connect's streaming call. Its last envelope holds the failure and the trailers. */
export class ConnectStream extends EnvelopedCall {
  protected readHeaders(): void {
    const { exchange } = this;
    this.timeout = connectTimeout(exchange);
    this.readsGzip = isGzip(exchange.header("connect-content-encoding"));
    const accepted = exchange.header("connect-accept-encoding");
    this.writesGzip = accepted === undefined ? this.readsGzip : acceptsGzip(accepted);
  }

  protected override begin(): void {
    const own: (readonly [string, string])[] = [
      ["Content-Type", this.media.type],
      ["Connect-Accept-Encoding", "gzip"],
      ["Ferry-Result", this.isOpen ? "stream" : "value"],
    ];
    if (this.writesGzip) own.push(["Connect-Content-Encoding", "gzip"]);
    if (this.exact) own.push(...EXACT);
    this.exchange.start(200, this.lines(own, linesOf(responseOf(this)?.headers)));
  }

  protected end(result: Uint8Array | undefined, { error, unstarted }: Partial<Reply>): void {
    const { exchange } = this;
    const trailers = linesOf(responseOf(this)?.trailers).map(([name, value]) => [name, [value]]);
    const rest = trailers.length > 0 ? { metadata: Object.fromEntries(trailers) } : {};
    const last = error
      ? this.failureJson(error, unstarted, (failure) => ({ error: failure, ...rest }))
      : this.toJson(rest);
    if (!exchange.hasStarted) this.begin();
    if (result !== undefined) exchange.write(this.frame(result));
    exchange.write(enveloped(last, END_OF_STREAM));
    exchange.end();
  }
}
