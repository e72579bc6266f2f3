// No codec and no dispatch: the server copies its socket back to itself, and the client counts
// bytes. A small frame is 8 bytes that hold the answer already. A payload is never copied.
import { writeAll } from "../../../transport/channel.ts";
import type { Contender, Payload } from "../contender.ts";
import { connect, listen } from "../framing.ts";

const BUFFER_BYTES = 1024 * 1024;
const MAX_BATCH = 256 * 1024;

export default {
  serve: () =>
    listen(async (socket) => {
      const buffer = new Uint8Array(BUFFER_BYTES);
      for (let count; (count = await socket.read(buffer).catch(() => null)) !== null;) {
        await writeAll(socket, buffer.subarray(0, count));
      }
    }),

  async connect(port) {
    const socket = await connect(port);
    let waiting: ((value: never) => void)[] = [];
    let answered = 0;
    let payload: Uint8Array | undefined;
    let unsent = 0;
    let isFlushing = false;
    let [filling, sending] = [new Float64Array(4096), new Float64Array(4096)];
    const batch = new Uint8Array(MAX_BATCH).fill(1);

    async function flush() {
      while (unsent > 0) {
        if (payload === undefined) {
          [filling, sending] = [sending, filling];
          const bytes = new Uint8Array(sending.buffer, 0, unsent * 8);
          unsent = 0;
          await writeAll(socket, bytes);
        } else {
          const frames = Math.min(unsent, Math.floor(MAX_BATCH / payload.length));
          unsent -= frames || 1;
          await writeAll(socket, frames ? batch.subarray(0, frames * payload.length) : payload);
        }
      }
      isFlushing = false;
    }

    function call<T>(): Promise<T> {
      unsent++;
      if (!isFlushing) Promise.resolve().then(flush);
      isFlushing = true;
      return new Promise((resolve) => waiting.push(resolve));
    }

    (async () => {
      const buffer = new Uint8Array(BUFFER_BYTES);
      const numbers = new Float64Array(buffer.buffer);
      for (let held = 0, count; (count = await socket.read(buffer)) !== null;) {
        const size = payload?.length ?? 8;
        held += count;
        for (let i = 0; held >= size; held -= size) {
          waiting[answered++]((payload ?? numbers[i++]) as never);
        }
        waiting = waiting.slice(answered);
        answered = 0;
      }
    })();

    return {
      multiply({ A, B }) {
        filling[unsent] = A * B;
        return call<number>();
      },
      echo(bytes) {
        payload = bytes as Uint8Array;
        return call<Payload>();
      },
    };
  },
} satisfies Contender;
