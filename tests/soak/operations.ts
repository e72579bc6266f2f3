// Each operation makes one call and checks its answer. What it throws is judged by the caller.
import { activity } from "./vitals.ts";
import { type CallOptions, type Client, RpcError } from "../../mod.ts";
import type { Random } from "../fuzz/random.ts";
import { assert } from "../support/assert.ts";
import { type Job, textOf } from "./service.ts";

export interface Turn {
  readonly client: Client;
  readonly service: "Local" | "Pooled";
  readonly id: number;
  readonly random: Random;
  readonly options: CallOptions;
}

export interface Operation {
  readonly weight: number;
  readonly needs?: "streams" | "callbacks" | "notify";
  run(turn: Turn): Promise<void>;
}

/** What the server calls back. */
export const Caller = { Answer: ({ Id, Size }: Job) => textOf(Id, Size) };

function same(actual: unknown, expected: string): void {
  if (actual === expected) return;
  assert.fail(`Got ${String(actual).slice(0, 60)} in place of ${expected.slice(0, 60)}`);
}

function jobOf({ id, random }: Turn, fields: Partial<Job> = {}): Job {
  return { Id: id, Size: 1 + random.below(200), Count: 1 + random.below(30), Text: "-", ...fields };
}

async function ask(turn: Turn, method: string, job: Job, more?: CallOptions): Promise<void> {
  const options = { ...turn.options, ...more };
  const answer = await turn.client.call(`${turn.service}.${method}`, job, options);
  same(answer, (method === "Plain" ? job.Text : "") + textOf(job.Id, job.Size));
}

/** Passes only if `outcome` fails with the handler's own error for this call. */
async function refused(outcome: Promise<unknown>, id: number): Promise<void> {
  try {
    await outcome;
  } catch (error) {
    if (error instanceof RpcError && error.message.includes(`refused ${id}.`)) return;
    throw error;
  }
  assert.fail("A call succeeded whose handler threw");
}

/** Now and then a stream is longer than its window of credit. */
const streamJob = (turn: Turn): Job => jobOf(turn, turn.random.oneIn(20) ? { Size: 20_000 } : {});

async function* produce({ Id, Size, Count }: Job): AsyncGenerator<string> {
  using _ = activity();
  for (let index = 0; index < Count; index++) yield textOf(Id, Size, index);
}

async function consume(items: AsyncIterable<unknown>, job: Job, leaveAt?: number): Promise<void> {
  let count = 0;
  for await (const item of items) {
    same(item, textOf(job.Id, job.Size, count++));
    if (count === leaveAt) return;
  }
  assert.equal(count, job.Count, `A stream ended normally after ${count} of ${job.Count} items`);
}

function download({ client, service, options }: Turn, job: Job, leaveAt?: number): Promise<void> {
  return consume(client.call(`${service}.Download`, job, options), job, leaveAt);
}

function upload({ client, service, options }: Turn, method: string, job: Job) {
  const metadata = { id: String(job.Id), size: String(job.Size) };
  return client.call(`${service}.${method}`, produce(job), { ...options, metadata });
}

export const OPERATIONS: Readonly<Record<string, Operation>> = {
  plain: { weight: 120, run: (turn) => ask(turn, "Plain", jobOf(turn)) },
  slow: { weight: 50, run: (turn) => ask(turn, "Slow", jobOf(turn)) },
  idempotent: {
    weight: 30,
    run: (turn) => ask(turn, "Repeatable", jobOf(turn), { idempotent: true }),
  },
  failing: { weight: 20, run: (turn) => refused(ask(turn, "Fail", jobOf(turn)), turn.id) },
  large: {
    weight: 1,
    run(turn) {
      const size = () => turn.random.below(turn.random.oneIn(10) ? 1_500_000 : 100_000);
      return ask(turn, "Plain", jobOf(turn, { Size: 1 + size(), Text: textOf(turn.id, size()) }));
    },
  },
  "one-way": {
    weight: 20,
    needs: "notify",
    run: (turn) => turn.client.notify(`${turn.service}.Plain`, jobOf(turn), turn.options),
  },
  callback: { weight: 20, needs: "callbacks", run: (turn) => ask(turn, "CallBack", jobOf(turn)) },
  download: { weight: 10, needs: "streams", run: (turn) => download(turn, streamJob(turn)) },
  "failing download": {
    weight: 3,
    needs: "streams",
    run: (turn) => refused(download(turn, { ...streamJob(turn), Text: "fail" }), turn.id),
  },
  "abandoned download": {
    weight: 3,
    needs: "streams",
    run: (turn) => download(turn, jobOf(turn, { Size: 8000, Count: 1e9 }), 1 + turn.id % 9),
  },
  upload: {
    weight: 10,
    needs: "streams",
    async run(turn) {
      const job = streamJob(turn);
      same(await upload(turn, "Upload", job), `${job.Id} gave ${job.Count}`);
    },
  },
  "two-way stream": {
    weight: 10,
    needs: "streams",
    run(turn) {
      const job = streamJob(turn);
      return consume(upload(turn, "Mirror", job), job);
    },
  },
};
