/** How a context is encoded. RoadRunner 2 and later flag it in each frame. */
export type ContextCodec = "json" | "protobuf";

/** A job for `exec`. Text is sent as UTF-8. Do not change the bytes until the job has settled. */
export interface Payload {
  /** What the job is about, such as an HTTP request's head. */
  readonly context?: Uint8Array | string;
  /** The job's data. */
  readonly body?: Uint8Array | string;
  /** The default is `json`. */
  readonly codec?: ContextCodec;
}

/** One frame of a worker's reply. Its bytes are the caller's to keep. */
export interface ReplyPart {
  /** Empty if there is none. */
  readonly context: Uint8Array;
  /** Empty if there is none. */
  readonly body: Uint8Array;
  /** `protobuf` if the frame is flagged so. */
  readonly codec: ContextCodec;
}

/** A worker's reply to `exec`. */
export interface ExecReply extends ReplyPart {
  /**
   * The further frames of a streamed reply. The worker is busy until they are read to the end;
   * `return()`, or the job's signal, tells it to stop.
   */
  readonly rest?: AsyncIterableIterator<ReplyPart>;
}

/** Options of one job. */
export interface ExecOptions {
  /** Rejects the job at once with `cancelled`. A job that still waits never runs. */
  readonly signal?: AbortSignal;
}
