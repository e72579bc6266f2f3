import { quote } from "../../base/printable.ts";
import { Relay } from "../../goridge/relay.ts";
import { ignore } from "../../transport/timers.ts";
import type { Driver } from "../driver/driver.ts";
import { ignoringStopSignals } from "../process/signal_shield.ts";
import type { JobFrames } from "./job_frames.ts";
import { RoadRunnerSession } from "./session.ts";

/** The handshake has to fit, however small the limit on jobs. */
const MIN_FRAME_LIMIT = 64;
const MAX_HANDSHAKE_BYTES = 4096;

export function roadRunnerDriver(frames: JobFrames): Driver {
  return {
    invite: (relay = "pipes", { command, cwd, env, outliveSignals }) => ({
      command: outliveSignals ? ignoringStopSignals(command, cwd, env) : command,
      env: { RR_RELAY: relay },
    }),
    async greet(channel, { maxMessageBytes, streamTimeout }) {
      // With the 9-byte prefix, only a limit tells stray text from a length.
      const maxPayloadBytes = Math.min(Math.max(maxMessageBytes, MIN_FRAME_LIMIT), 2 ** 32 - 1);
      const relay = new Relay(channel, { version: frames.version, maxPayloadBytes });
      const payload = new TextEncoder().encode(JSON.stringify({ pid: Deno.pid }));
      // What a worker printed before it died says more than a failed write.
      relay.send({ flags: frames.commandFlags, payload }).catch(ignore);
      const answer = await relay.receive();
      if (answer === null) throw new Error("its relay ended before the handshake");
      const text = new TextDecoder().decode(answer.payload.subarray(0, MAX_HANDSHAKE_BYTES));
      const pid = Number(/^\s*{\s*"pid"\s*:\s*(\d+)\s*}\s*$/.exec(text)?.[1]);
      if (!(answer.flags & frames.controlFlag && pid > 0)) {
        throw new Error(`it answered the handshake with ${quote(text)}`);
      }
      return new RoadRunnerSession({ pid, relay, channel, frames, maxPayloadBytes, streamTimeout });
    },
  };
}
