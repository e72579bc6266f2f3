import { type ErrorCode, messageOf, RpcError } from "../../base/rpc_error.ts";
import { STREAM_BITS } from "../../codec/protocols/goridge/flags.ts";
import type { Frame, OutgoingFrame } from "../../codec/protocols/goridge/frame.ts";
import type { Relay } from "../../goridge/relay.ts";
import { after, ignore, settlesWithin, type Timer } from "../../transport/timers.ts";
import type { SessionListener, WorkerSession } from "../driver/driver.ts";
import type { PoolJob } from "../job/job.ts";
import type { ReplyPart } from "../job/payload.ts";
import { PoolError } from "../job/pool_error.ts";
import { PIPE_END_MILLISECONDS } from "../process/worker_process.ts";
import type { RelayChannel } from "../relay/relay_channel.ts";
import { type Answer, type JobFrames, PONG_FRAME, STOP_STREAM_FRAME } from "./job_frames.ts";
import { ReplyStream } from "./reply_stream.ts";

/** Both the host's stop command and the context of a worker's stop request. */
const STOP = new TextEncoder().encode('{"stop":true}');
const NO_METHODS = "RoadRunner workers have no methods: give them jobs with exec";

interface Greeted {
  readonly pid: number;
  readonly relay: Relay;
  readonly channel: RelayChannel;
  readonly frames: JobFrames;
  readonly maxPayloadBytes: number;
  readonly streamTimeout: number;
}

/** Runs jobs in a RoadRunner worker, one at a time. */
export class RoadRunnerSession implements WorkerSession {
  readonly pid: number;
  readonly #link: Greeted;
  #listener!: SessionListener;
  #reading!: Promise<void>;
  #job: PoolJob | undefined;
  /** `sent`: nothing has come back. `discarding`: the worker was told to stop its stream. */
  #phase: "sent" | "answering" | "streaming" | "discarding" = "sent";
  #sending: Promise<void> | undefined;
  #firstFrame: Frame | undefined;
  #stream: ReplyStream | undefined;
  #streamTimer: Timer;
  /** Set while reading waits for the caller to take from a full stream. */
  #paused: PromiseWithResolvers<void> | undefined;
  #workerIsDead = false;

  constructor(link: Greeted) {
    this.pid = link.pid;
    this.#link = link;
  }

  attach(listener: SessionListener): void {
    this.#listener = listener;
    this.#reading = this.#read();
  }

  run(job: PoolJob): void {
    const { request } = job;
    if ("method" in request) return this.#refuse(job, "unimplemented", NO_METHODS);
    const size = request.context.length + request.body.length;
    const limit = this.#link.maxPayloadBytes;
    if (size > limit) {
      const message = `A job of ${size} bytes is over the limit of ${limit}`;
      return this.#refuse(job, "resource_exhausted", message);
    }
    this.#job = job;
    this.#phase = "sent";
    // There is no way to stop a job before it streams: its reply is dropped.
    job.onCancel = undefined;
    this.#sending = this.#link.relay.send(...this.#link.frames.job(request));
    this.#sending.catch(this.#lose);
  }

  requestStop(): void {
    this.#send({ flags: this.#link.frames.commandFlags, payload: STOP });
  }

  async salvage(): Promise<void> {
    this.#workerIsDead = true;
    this.#resume();
    await settlesWithin(this.#reading, PIPE_END_MILLISECONDS);
    const job = this.#job;
    if (!job || this.#phase !== "sent") return;
    const { channel } = this.#link;
    const unread = await channel.leftUnread() || await this.#sending!.then(ignore, () => true);
    if (unread && job === this.#job) this.#listener.handBack(this.#release());
  }

  close(): void {
    clearTimeout(this.#streamTimer);
    this.#link.relay.close();
  }

  #refuse(job: PoolJob, code: ErrorCode, message: string): void {
    job.fail(new PoolError("job", code, message));
    this.#listener.finished(job);
  }

  async #read(): Promise<void> {
    try {
      for (let frame; (frame = await this.#link.relay.receive());) {
        this.#take(frame);
        if (this.#paused) await this.#paused.promise;
      }
      this.#listener.broken();
    } catch (error) {
      this.#listener.broken(`broke the protocol: ${messageOf(error)}`);
    }
  }

  #take(frame: Frame): void {
    if (!this.#job) throw new Error("it sent a frame while it had no job");
    if (this.#phase === "sent") this.#phase = "answering";
    const answer = this.#link.frames.answer(frame, this.#firstFrame);
    this.#firstFrame = answer ? undefined : frame;
    if (answer) this.#deliver(this.#job, answer);
  }

  #deliver(job: PoolJob, answer: Answer): void {
    if (answer.error !== undefined) {
      job.fail(new PoolError("job", "unknown", answer.error, { started: true }));
      return this.#listener.finished(this.#release());
    }
    const { part, stream } = answer;
    if (stream & STREAM_BITS.more) return this.#continueStream(job, part, stream);
    if (this.#phase === "answering" && isStopRequest(part)) {
      return this.#listener.stopRequested(this.#release());
    }
    if (this.#phase === "streaming") {
      if (part.context.length + part.body.length > 0) this.#stream!.push(part);
      this.#stream!.end();
    }
    job.succeed(part);
    this.#listener.finished(this.#release());
  }

  #continueStream(job: PoolJob, part: ReplyPart, bits: number): void {
    if (this.#phase === "discarding") return;
    if (job.ended) return this.#stopStream();
    if (bits & STREAM_BITS.ping) this.#send(PONG_FRAME);
    if (this.#stream) this.#stream.push(part);
    else this.#openStream(job, part);
    const isFull = this.#stream!.isFull && !this.#workerIsDead;
    this.#listener.waiting(job, isFull ? "caller" : "worker");
    if (!isFull) return;
    const { streamTimeout } = this.#link;
    this.#paused = Promise.withResolvers();
    this.#streamTimer = after(streamTimeout, () => {
      const message = `The streamed reply was not read for ${streamTimeout} ms`;
      job.cancel(new RpcError("deadline_exceeded", message));
    });
  }

  #openStream(job: PoolJob, first: ReplyPart): void {
    const rest = this.#stream = new ReplyStream({
      resume: () => this.#resume(),
      leave: () => job.cancel(new RpcError("cancelled", "The caller left the stream")),
    });
    this.#phase = "streaming";
    job.onCancel = () => this.#stopStream();
    job.open({ ...first, rest }, rest);
  }

  #resume(): void {
    if (!this.#paused) return;
    clearTimeout(this.#streamTimer);
    this.#listener.waiting(this.#job!, "worker");
    this.#paused.resolve();
    this.#paused = undefined;
  }

  #stopStream(): void {
    this.#resume();
    this.#phase = "discarding";
    this.#send(STOP_STREAM_FRAME);
    const { streamTimeout } = this.#link;
    this.#streamTimer = after(streamTimeout, () => {
      this.#listener.broken(`did not end a cancelled stream within ${streamTimeout} ms`);
    });
  }

  #release(): PoolJob {
    const job = this.#job!;
    if (this.#streamTimer !== undefined) clearTimeout(this.#streamTimer);
    this.#job = this.#stream = this.#streamTimer = undefined;
    return job;
  }

  #send(frame: OutgoingFrame): void {
    this.#link.relay.send(frame).catch(this.#lose);
  }

  readonly #lose = (): void => this.#listener.broken();
}

function isStopRequest({ context, body }: ReplyPart): boolean {
  return body.length === 0 && context.length === STOP.length &&
    context.every((byte, i) => byte === STOP[i]);
}
