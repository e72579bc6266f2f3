// The client's half of resumption: it asks for a lasting session, and finds its way back to it.
import { messageOf } from "../base/rpc_error.ts";
import { backOff, pause } from "../client/pause.ts";
import { type Channel, closeQuietly, writeAll } from "../transport/channel.ts";
import { MAX_DELAY } from "../transport/deadlines.ts";
import { FirstLine, withMembers } from "../transport/resume/first_line.ts";
import { LastingChannel } from "../transport/resume/lasting_channel.ts";
import type { Attempt } from "./attempt.ts";
import type { Dialing } from "./kit.ts";

const FIRST_BACK_OFF = 20;
const MAX_BACK_OFF = 1000;
/** A session gets about this many tries at least, so that a short one is not slept through. */
const LEAST_TRIES = 80;
/** Refusals that a later try may not meet. */
const PASSING = ["unavailable", "resource_exhausted", "deadline_exceeded"];

/** Adds to the handshake on `first`. If the server grants no session, the rest passes as it is. */
export function resuming(
  first: Channel,
  resume: number,
  attempt: Attempt,
  dialing: Dialing,
): Channel {
  const { openingTimeout, maxOpeningBytes } = dialing.settings;
  const answer = new FirstLine();
  let limit = Math.min(resume, MAX_DELAY);
  let offer: Uint8Array | undefined;
  let channel = first;
  let expiry: ReturnType<typeof setTimeout> | undefined;
  /** Ends the try at reconnecting that is under way. */
  let trying: AbortController | undefined;
  let isClosed = false;
  let attachedAt = 0;
  let tellLink: (isInterrupted: boolean) => void;

  const session = new LastingChannel({
    async lost(cause) {
      tellLink(true);
      attempt.onInterruption(true);
      expiry = setTimeout(() => {
        session.close(new Error(`it was not resumed within ${limit} ms: ${messageOf(cause)}`));
      }, limit);
      const longest = Math.max(FIRST_BACK_OFF, Math.min(limit / LEAST_TRIES, MAX_BACK_OFF));
      // The first try is made at once, unless the last connection hardly lived.
      for (
        let tries = performance.now() - attachedAt < FIRST_BACK_OFF ? 1 : 0;
        !isClosed;
        tries++
      ) {
        const { signal } = trying = new AbortController();
        if (tries > 0) await pause(backOff(tries, FIRST_BACK_OFF, longest), signal);
        const timer = setTimeout(() => trying!.abort(), Math.min(openingTimeout, MAX_DELAY));
        try {
          return await new Promise<void>((resolve, reject) => {
            signal.addEventListener("abort", () => reject(cause));
            reconnect(signal).then(resolve, reject);
          });
        } catch (failure) {
          cause = failure;
          trying.abort();
        } finally {
          clearTimeout(timer);
        }
      }
    },
    closed() {
      isClosed = true;
      clearTimeout(expiry);
      trying?.abort();
    },
  });

  async function reconnect(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const Token = await dialing.token();
    signal.throwIfAborted();
    const connection = await attempt.open(attempt.address, signal);
    const drop = () => closeQuietly(connection);
    if (signal.aborted) return drop();
    signal.addEventListener("abort", drop);
    const members = { Token, Session: answer.members!.session, Received: session.ledger.received };
    await writeAll(connection, withMembers(offer!, members));
    const line = new FirstLine();
    let unread = new Uint8Array(maxOpeningBytes);
    for (const buffer = unread; line.members === undefined;) {
      const count = line.length < maxOpeningBytes && await connection.read(buffer);
      if (!count) throw new Error("the peer closed the connection");
      unread = buffer.subarray(line.take(buffer.subarray(0, count)), count);
    }
    signal.throwIfAborted();
    const { received, code, error = "the server no longer has the session" } = line.members;
    if (PASSING.includes(code as string)) throw new Error(String(error));
    if (!session.ledger.canContinue(received)) {
      return session.close(new Error(`it cannot be resumed: ${error}`));
    }
    trying = undefined;
    clearTimeout(expiry);
    attachedAt = performance.now();
    session.attach(connection, received, unread);
    tellLink(false);
    attempt.onInterruption(false);
  }

  async function readAnswer(buffer: Uint8Array): Promise<number | null> {
    const count = await first.read(buffer);
    if (count === null) return count;
    const taken = answer.take(buffer.subarray(0, count));
    if (typeof answer.members?.session !== "string") return count;
    limit = Math.min(limit, Number(answer.members.resume) || limit);
    session.attach(first, 0, buffer.slice(taken, count));
    channel = session;
    return taken;
  }

  return {
    read: (buffer) => answer.members ? channel.read(buffer) : readAnswer(buffer),
    // The link's first write is its line, whole and alone.
    write: (bytes) =>
      offer
        ? channel.write(bytes)
        : writeAll(first, offer = withMembers(bytes, { Resume: limit })).then(() => bytes.length),
    closeWrite: () => channel.closeWrite(),
    close: () => channel.close(),
    interrupt: () => channel === session && session.interrupt(),
    watchInterruptions: (listener) => void (tellLink = listener),
  };
}
