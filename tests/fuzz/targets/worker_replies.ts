// All that a RoadRunner worker says, from its handshake on, as the pool's session reads it.
import { RpcError } from "../../../base/rpc_error.ts";
import { STREAM_BITS, V2_FLAGS, V3_FLAGS } from "../../../codec/protocols/goridge/flags.ts";
import type { OutgoingFrame } from "../../../codec/protocols/goridge/frame.ts";
import type { PoolSettings } from "../../../pool/driver/settings.ts";
import { PoolJob } from "../../../pool/job/job.ts";
import type { ExecReply } from "../../../pool/job/payload.ts";
import { roadRunnerDriver } from "../../../pool/roadrunner/driver.ts";
import { type JobFrames, pairedFrames, singleFrames } from "../../../pool/roadrunner/job_frames.ts";
import { channelOfStreams } from "../../../transport/channel.ts";
import { cut, utf8 } from "../bytes.ts";
import { expectError, expectSame, Finding } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";
import { bytesOfFrames, repairChecksums } from "./goridge_frames.ts";
import { settled } from "./live.ts";

const LAYOUTS = [singleFrames, singleFrames, pairedFrames("goridge2"), pairedFrames("goridge2.0")];
const SETTINGS = { maxMessageBytes: 1 << 20, streamTimeout: 600_000 } as PoolSettings;

function someReply(layout: JobFrames, random: Random): OutgoingFrame[] {
  const frames = (context: string, body: Uint8Array) =>
    layout.job({ context: utf8(context), body, codec: random.pick(["json", "protobuf"] as const) });
  const isSingle = layout === singleFrames;
  if (random.oneIn(12)) return frames('{"stop":true}', new Uint8Array());
  if (random.oneIn(6)) {
    const flags = isSingle ? V3_FLAGS.error : V2_FLAGS.control | V2_FLAGS.error;
    return [{ flags, payload: utf8("it failed") }];
  }
  const streamed = random.list(0, isSingle ? random.pick([0, 3, 3, 70]) : 0, () => ({
    ...frames("", random.bytes(4))[0],
    stream: STREAM_BITS.more | (random.oneIn(4) ? STREAM_BITS.ping : 0),
  }));
  return [...streamed, ...frames('{"status":200}', random.bytes(12))];
}

export const workerReplies: Target = {
  repair: repairChecksums,
  prepare(random) {
    const layout = random.pick(LAYOUTS);
    const greeting = { flags: layout.commandFlags, payload: utf8('{"pid":4242}') };
    const replies = random.list(1, 4, () => someReply(layout, random)).flat();
    const leavesStreams = random.oneIn(4);
    return {
      setting: JSON.stringify({ version: layout.version, leavesStreams }),
      valid: bytesOfFrames(layout.version, [greeting, ...replies]),
      async check(input, random) {
        const whole = await converse(layout, [input], leavesStreams);
        const chunked = await converse(layout, cut(input, random), leavesStreams);
        expectSame("Chunks give other replies than the whole", whole, chunked);
        return whole.length > 1;
      },
    };
  },
};

/** Gives the worker one job after another until it breaks or ends, and lists their outcomes. */
async function converse(layout: JobFrames, chunks: Uint8Array[], leavesStreams: boolean) {
  const streams = { readable: ReadableStream.from(chunks), writable: new WritableStream() };
  const channel = { ...channelOfStreams(streams), leftUnread: () => Promise.resolve(false) };
  const session = await roadRunnerDriver(layout).greet(channel, SETTINGS)
    .catch((thrown) => void expectError(thrown, Error));
  if (session === undefined) return [];
  const outcomes: Promise<unknown>[] = [];
  const broken = Promise.withResolvers<string | undefined>();
  let current: PoolJob;
  const runNext = () => {
    const request = { context: utf8("{}"), body: utf8("job"), codec: "json" } as const;
    current = new PoolJob(request, { completed: 0, failed: 0 });
    outcomes.push(outcomeOf(current, leavesStreams));
    session.run(current);
  };
  const release = (job: PoolJob) => {
    if (job !== current) return broken.reject(new Finding("A job is released twice"));
    if (!job.ended) return broken.reject(new Finding("A job is released with no outcome"));
    runNext();
  };
  session.attach({
    finished: release,
    handBack: release,
    stopRequested(job) {
      job.fail(new RpcError("unavailable", "stop"));
      release(job);
    },
    waiting() {},
    stalled() {},
    broken: broken.resolve,
  });
  runNext();
  try {
    expectError(new Error(await settled("The session never ends", broken.promise)), Error);
  } finally {
    current!.fail(new RpcError("unavailable", "broken"));
    session.close();
  }
  return settled("A job never settles", Promise.all(outcomes));
}

async function outcomeOf(job: PoolJob, leavesStreams: boolean): Promise<unknown[]> {
  const parts: unknown[] = [];
  try {
    const { rest, ...first } = await job.toPromise() as ExecReply;
    parts.push(first);
    if (leavesStreams) await rest?.return?.();
    else for await (const part of rest ?? []) parts.push(part);
  } catch (thrown) {
    parts.push(expectError(thrown, RpcError));
  }
  return parts;
}
