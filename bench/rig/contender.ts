/** One RPC library, set up as well as it can be for these calls. */
export interface Contender {
  /** Listens on loopback, and gives the port. */
  serve(): Promise<number>;
  connect(port: number): Promise<Connection>;
  /** Its wire is JSON, where ASCII text of the same size is much cheaper than bytes. */
  readonly prefersText?: boolean;
}

export interface Connection {
  multiply(args: Args): PromiseLike<number>;
  echo(payload: Payload): PromiseLike<Payload>;
  /** `multiply`, from a handler that returns a promise. */
  multiplyLater?(args: Args): PromiseLike<number>;
  /** Streams the numbers below `limit` to `each`. */
  count?(limit: number, each: (item: number) => void): Promise<void>;
}

export interface Args {
  A: number;
  B: number;
}

export type Payload = Uint8Array | string;

/** What a client process is asked to do. It answers with a `Measurement`. */
export interface Load {
  readonly work: "small" | "async" | "1 KiB" | "1 MiB" | "stream";
  /** On each connection. */
  readonly inFlight: number;
  readonly connections: number;
  /** With 0, each caller makes one call. */
  readonly seconds: number;
}

export interface Measurement {
  /** Calls, or items, in all. */
  readonly count: number;
  /** The same in a second. */
  readonly rate: number;
  /** Latencies in microseconds. */
  readonly p50: number;
  readonly p99: number;
}

export const PAYLOAD_BYTES = { "1 KiB": 1024, "1 MiB": 1024 * 1024 };

export const handlers = {
  multiply: ({ A, B }: Args): number => A * B,
  echo: (payload: Payload): Payload => payload,
};
