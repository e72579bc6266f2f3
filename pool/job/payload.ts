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

/** Options of one call to a TypeScript worker. */
export interface PoolCallOptions extends ExecOptions {
  /** Milliseconds until the call fails with `deadline_exceeded`, its wait for a worker included. */
  readonly timeout?: number;
  /** Text for the handler's `context.metadata`. */
  readonly metadata?: Readonly<Record<string, string>>;
  /** Whether values keep their JavaScript types. Default true on a typed proxy, false for `call`. */
  readonly exact?: boolean;
}

const NO_BYTES = new Uint8Array(0);
const encoder = new TextEncoder();

/** One half of a payload as bytes, or nothing if it is of no type that a payload takes. */
export function bytesOf(part: unknown): Uint8Array | undefined {
  if (part instanceof Uint8Array) return part;
  if (part === undefined || part === null) return NO_BYTES;
  return typeof part === "string" ? encoder.encode(part) : undefined;
}
