import { RpcError, toRpcError } from "../../base/rpc_error.ts";
import type { StreamMessage } from "../../codec/message.ts";
import type { Shape } from "../../codec/shape/shape.ts";
import type { Link } from "../../transport/link.ts";
import { Inflow } from "../../transport/streams/inflow.ts";
import { Outflow } from "../../transport/streams/outflow.ts";
import type { Timer } from "../../transport/timers.ts";
import type { CallRequest, PoolJob } from "../job/job.ts";
import { PassedBody } from "../job/passed_body.ts";
import { PoolError } from "../job/pool_error.ts";

/** One job in a TypeScript worker, and its streams. */
export class WorkerCall {
  readonly job: PoolJob;
  /** Given by the session's table, and 0 once it has left that. */
  id = 0;
  /** Its place among all the calls that the worker was sent, from 1. */
  readonly turn: number;
  /** Runs from its cancellation. */
  cancelTimer: Timer;
  /** The worker has answered its cancellation, though the handler may still run. */
  isAnswered = false;
  #inflow: Inflow | undefined;
  #outflow: Outflow | undefined;

  constructor(job: PoolJob, turn: number) {
    this.job = job;
    this.turn = turn;
  }

  get isStreaming(): boolean {
    return this.#inflow !== undefined || this.#outflow !== undefined;
  }

  get resultShape(): Shape | undefined {
    return this.#request.shapes?.output;
  }

  /** If it has one, its result is passed on as well. */
  get passedArgument(): PassedBody | undefined {
    const { argument } = this.#request;
    return argument instanceof PassedBody ? argument : undefined;
  }

  onStream(link: Link, message: StreamMessage, size: number): void {
    const { job } = this;
    if (job.ended) return;
    if (message.error !== undefined) return job.cancel(message.error);
    if (message.kind === "item") return this.#inflow?.push(message.body, size);
    if (message.kind === "credit") {
      // The first says that the call has started. Until then its argument is left whole, so that
      // another worker can have it.
      job.readArgument((source) => this.#pump(link, source));
      return this.#outflow?.grant(message.body as number);
    }
    if (message.kind !== "open" || this.#inflow) return;
    const leave = () => job.cancel(new RpcError("cancelled", "The reader left the stream"));
    const inflow = this.#inflow = new Inflow(link, this.id, true, leave);
    job.open(inflow, { fail: (error) => inflow.end(error) });
  }

  onDrain(): void {
    this.#outflow?.wake();
  }

  succeed(result: unknown): void {
    this.#inflow?.end();
    this.passedArgument?.release();
    this.job.succeed(result);
  }

  fail({ code, message, data, reason }: RpcError, started: boolean): void {
    const error = new PoolError("job", code, message, { data, reason, started });
    // A front passes the error on as its method's own. Any other caller has it from a call.
    const { method, origin } = this.#request;
    this.job.fail(origin ? error : Object.assign(error, { method }));
  }

  /** The caller has left: items that it has not read are dropped. */
  abort(reason: RpcError): void {
    this.#inflow?.abort(reason);
    this.#outflow?.stop();
  }

  release(): void {
    if (this.cancelTimer !== undefined) clearTimeout(this.cancelTimer);
    this.#outflow?.stop();
  }

  get #request(): CallRequest {
    return this.job.request as CallRequest;
  }

  #pump(link: Link, source: AsyncIterable<unknown>): void {
    const { id } = this;
    this.#outflow = new Outflow(link, id, true);
    const { shapes, exact } = this.#request;
    this.#outflow.pump(source, shapes?.input, exact).then(
      (reachedEnd) => reachedEnd && link.send({ kind: "end", id, fromCaller: true }),
      (thrown) => this.job.cancel(toRpcError(thrown, "cancelled")),
    );
  }
}
