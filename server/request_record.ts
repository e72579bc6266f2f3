import type { Listed } from "../base/list.ts";
import { RpcError } from "../base/rpc_error.ts";
import { switches } from "../base/switches.ts";
import type { Call } from "../codec/message.ts";
import type { Expiring } from "../transport/deadlines.ts";
import type { Account } from "../transport/memory_budget.ts";
import type { Inflow } from "../transport/streams/inflow.ts";
import type { Outflow } from "../transport/streams/outflow.ts";
import type { CallContext } from "./context.ts";
import type { Entry } from "./services.ts";

/** What a request reports to: its dispatcher. */
export interface RequestOwner {
  readonly account: Account | undefined;
  onResult(request: RequestRecord, result: unknown): void;
  onThrow(request: RequestRecord, thrown: unknown): void;
  cancel(request: RequestRecord, reason: RpcError): void;
}

/** A call that has been accepted. */
export interface Arrival {
  readonly call: Call;
  readonly context: CallContext;
  readonly entry: Entry;
  readonly size: number;
  readonly cost: number;
}

const MAX_FREE_REQUESTS = 1024;
const freeList: RequestRecord[] = [];

/**
 * The server's record of a call that is not answered at once. Records are recycled, and with them
 * the two callbacks that an asynchronous handler needs. Handlers never see one: what they get is
 * made anew for each call.
 */
export class RequestRecord implements Expiring, Listed<RequestRecord> {
  /**
   * - `running`: the handler, or its stream, is under way.
   * - `abandoned`: the call has been answered, but its handler has not stopped yet.
   */
  state: "free" | "waiting" | "running" | "abandoned" = "free";
  owner!: RequestOwner;
  call!: Call;
  context!: CallContext;
  entry!: Entry;
  size = 0;
  /** What its argument takes in memory, and how much of that `account` knows of. */
  cost = 0;
  kept = 0;
  account: Account | undefined;
  /** Its key in the dispatcher's table, or -1 for a call that ended too soon to need one. */
  key = -1;
  order = 0;
  hasReadBlobs = false;
  inflow: Inflow | undefined;
  outflow: Outflow | undefined;
  expiresAt = 0;
  heapIndex = -1;
  previous: RequestRecord | undefined;
  next: RequestRecord | undefined;

  readonly fulfil = (result: unknown): void => this.owner.onResult(this, result);
  readonly reject = (thrown: unknown): void => this.owner.onThrow(this, thrown);

  static acquire(
    owner: RequestOwner,
    arrival: Arrival,
    state: "waiting" | "running",
  ): RequestRecord {
    const request = freeList.pop() ?? new RequestRecord();
    request.owner = owner;
    request.state = state;
    request.account = owner.account;
    request.call = arrival.call;
    request.context = arrival.context;
    request.entry = arrival.entry;
    request.size = arrival.size;
    request.cost = arrival.cost;
    return request;
  }

  /** Clears the record for its next call. Nothing may still refer to it. */
  release(): void {
    this.state = "free";
    this.key = -1;
    this.hasReadBlobs = false;
    this.owner =
      this.call =
      this.context =
      this.entry =
        undefined!;
    this.inflow = this.outflow = this.account = undefined;
    if (freeList.length < MAX_FREE_REQUESTS && switches.freeList) freeList.push(this);
  }

  expire(): void {
    const { method, timeout } = this.call;
    const message = `${method} did not finish within ${timeout} ms`;
    this.owner.cancel(this, new RpcError("deadline_exceeded", message));
  }
}
