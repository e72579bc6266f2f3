import type { Reply, StreamMessage } from "../../codec/message.ts";
import type { Exchange } from "../../transport/http/exchange.ts";
import type { Peer } from "../context.ts";

/** The request that a call came in, to which all that is said of the call goes. */
export interface Recipient {
  readonly exchange: Exchange;
  readonly peer: Peer;
  /** What to call it, if it cannot carry a stream of results. */
  readonly streamless: string | undefined;
  /** Sends a message and gives its size. If it cannot be encoded, throws and sends nothing. */
  take(message: Reply | StreamMessage): number;
}

/** By the ids of their calls. HTTP/1 mostly has one at a time, which needs no Map. */
export class Recipients {
  #firstId = 0;
  #first: Recipient | undefined;
  #others: Map<number, Recipient> | undefined;

  get(id: number): Recipient | undefined {
    return id === this.#firstId ? this.#first : this.#others?.get(id);
  }

  set(id: number, recipient: Recipient): void {
    if (this.#first !== undefined) return void (this.#others ??= new Map()).set(id, recipient);
    this.#firstId = id;
    this.#first = recipient;
  }

  delete(id: number): void {
    if (id === this.#firstId) this.#first = undefined;
    else this.#others?.delete(id);
  }
}
