// Workers that take connections themselves. The host opens each port and holds it for good, so a
// connection that arrives while workers change waits in the kernel, and none is reset.

/** Holds a list of `PortDescription`s, as JSON. */
export const PORTS_VARIABLE = "FERRY_PORTS";

/** One address that is served. */
export interface PortDescription {
  /** With the port that was really bound. */
  readonly address: string;
  /** Its listening sockets, which a worker inherits. */
  readonly descriptors: readonly number[];
}

/** The worker is number `place`, from 0, among the `of` that take connections now. */
export interface Share {
  readonly place: number;
  readonly of: number;
}

export interface Status {
  readonly pid: number;
  /** It has had a signal, and asks to be replaced. */
  readonly wantsOut: boolean;
  /** What it has counted since it started. */
  readonly counts: unknown;
}

/** The service by which the host steers a worker. */
export interface Control {
  status(): Status;
  accept(share: Share): void;
  /** Answered when its last connection has closed. With `hasSuccessor`, others serve on. */
  stop(order: { readonly hasSuccessor: boolean }): Promise<Status>;
}

/** How long a worker that is being replaced serves on, for its connections to leave in good order. */
export const HANDOVER_MILLISECONDS = 1000;
/** Before that, how long it waits for the clients that it has accepted and not yet heard from. */
export const OPENING_MILLISECONDS = 4000;
