import { type ErrorCode, messageOf, RpcError } from "../../base/rpc_error.ts";
import { UnreadBlobs, withBlobs } from "../../codec/blobs.ts";
import { codeFor } from "../../codec/protocols/bad_body.ts";
import type { Shape } from "../../codec/shape/shape.ts";
import type { Carrier } from "../carrier.ts";
import { discardStreamsIn } from "./release.ts";
import { closeIterator, ITEM_OVERHEAD, iteratorOf, WINDOW } from "./window.ts";

type Sink = Pick<Carrier, "send" | "congested" | "inTurn">;

/** Microtasks that a flush waits for the producer's next item, so that many go in one write. */
const PATIENCE = 12;

/** The sending end of a stream: it pulls an item only when there is credit and room for it. */
export class Outflow {
  readonly #link: Sink;
  readonly #id: number;
  readonly #isCaller: boolean;
  #iterator: AsyncIterator<unknown> | undefined;
  #credit = WINDOW;
  #stopped = false;
  #resume: (() => void) | undefined;

  constructor(link: Sink, id: number, isCaller: boolean) {
    this.#link = link;
    this.#id = id;
    this.#isCaller = isCaller;
  }

  /** Sends the items of `source`. True if it reached the end, false if it was stopped. */
  async pump(
    source: AsyncIterable<unknown>,
    shape: Shape | undefined,
    exact?: boolean,
  ): Promise<boolean> {
    const link = this.#link;
    const id = this.#id;
    const fromCaller = this.#isCaller;
    const iterator = this.#iterator = iteratorOf(source);
    let untilTurn = WINDOW;
    while (!this.#stopped) {
      if (this.#credit <= 0 || link.congested) {
        await new Promise<void>((resolve) => this.#resume = resolve);
        continue;
      }
      const step = await iterator.next();
      if (step.done) this.#iterator = undefined;
      if (step.done || this.#stopped) break;
      let cost = ITEM_OVERHEAD;
      const item = { kind: "item", id, fromCaller, body: step.value, shape, exact } as const;
      try {
        try {
          cost += link.send(item, PATIENCE);
        } catch (cause) {
          if (!(cause instanceof UnreadBlobs)) throw cause;
          const bytes = await (link.inTurn?.(() => cause.read()) ?? cause.read());
          if (!this.#stopped) cost += withBlobs(bytes, () => link.send(item));
        }
      } catch (cause) {
        this.stop();
        discardStreamsIn(step.value);
        throw unsendable("a stream's item", fromCaller ? "invalid_argument" : "internal", cause);
      }
      this.#credit -= cost;
      // With ample credit, a producer that never waits would keep the event loop from turning.
      if ((untilTurn -= cost) < 0 && this.#credit > WINDOW) {
        untilTurn = WINDOW;
        await new Promise((resolve) => setTimeout(resolve));
      }
    }
    return !this.#stopped;
  }

  grant(amount: number): void {
    this.#credit += amount;
    this.wake();
  }

  wake(): void {
    this.#resume?.();
    this.#resume = undefined;
  }

  /** Stops pulling, and runs the producer's `finally`. */
  stop(): void {
    this.#stopped = true;
    if (this.#iterator !== undefined) closeIterator(this.#iterator);
    this.#iterator = undefined;
    this.wake();
  }
}

/** The error for a value that could not be encoded. */
export function unsendable(what: string, code: ErrorCode, cause: unknown): RpcError {
  const message = `Cannot send ${what}: ${messageOf(cause)}`;
  return new RpcError(cause instanceof RpcError ? cause.code : codeFor(cause, code), message, {
    cause,
  });
}
