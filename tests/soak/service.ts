// Served twice: by the workers as `Pooled`, and by the server's own process as `Local`.
import { activity, measure } from "./vitals.ts";
import { pause } from "../../client/pause.ts";
import { Client, type Context, RpcError } from "../../mod.ts";
import { noteRun } from "./ledger.ts";

/** Capitals make it a struct in gob. */
export interface Job {
  Id: number;
  /** The length of the answer, or of each item. */
  Size: number;
  /** Milliseconds to wait, or items to give. */
  Count: number;
  Text: string;
}

/** A text that belongs to one call, and to one place in its stream. */
export const textOf = (id: number, size: number, index = 0): string =>
  "".padEnd(size + 24, `${id}/${index} é `);

export const Pooled = {
  Plain({ Id, Size, Text }: Job) {
    noteRun(Id);
    return Text + textOf(Id, Size);
  },

  async Slow({ Id, Size, Count }: Job, { signal }: Context) {
    using _ = activity();
    noteRun(Id);
    await pause(Count, signal);
    signal.throwIfAborted();
    return textOf(Id, Size);
  },

  /** Idempotent, so not in the ledger. */
  async Repeatable({ Id, Size, Count }: Job) {
    using _ = activity();
    await new Promise((resolve) => setTimeout(resolve, Count));
    return textOf(Id, Size);
  },

  Fail({ Id }: Job) {
    noteRun(Id);
    throw Id % 2 ? new Error(`refused ${Id}.`) : new RpcError("not_found", `refused ${Id}.`);
  },

  async CallBack(job: Job, { link }: Context) {
    using _ = activity();
    noteRun(job.Id);
    return await new Client(link).call<string>("Caller.Answer", job);
  },

  async *Download({ Id, Size, Count, Text }: Job) {
    using _ = activity();
    noteRun(Id);
    for (let index = 0; index < Count; index++) yield textOf(Id, Size, index);
    if (Text === "fail") throw new RpcError("aborted", `refused ${Id}.`);
  },

  async Upload(items: AsyncIterable<string>, { metadata }: Context) {
    using _ = activity();
    const id = Number(metadata.id);
    noteRun(id);
    let count = 0;
    for await (const item of items) {
      if (item !== textOf(id, Number(metadata.size), count++)) return `item ${count} is wrong`;
    }
    return `${id} gave ${count}`;
  },

  async *Mirror(items: AsyncIterable<string>, { metadata }: Context) {
    using _ = activity();
    noteRun(Number(metadata.id));
    yield* items;
  },

  /** A pool chooses the worker, so the others answer null, slowly enough to be passed over. */
  Measure(pid: number) {
    return pid === Deno.pid ? measure() : new Promise((resolve) => setTimeout(resolve, 20, null));
  },
};
