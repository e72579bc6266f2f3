// The least that a library can do if whoever gets a payload may keep it: each end reads a message
// straight into a fresh array, and writes from where the bytes are. Both know the size beforehand.
import { writeAll } from "../../../transport/channel.ts";
import { type Contender, type Payload, PAYLOAD_BYTES } from "../contender.ts";
import { connect, listen } from "../framing.ts";

async function readWhole(socket: Deno.TcpConn): Promise<Uint8Array | undefined> {
  const message = new Uint8Array(PAYLOAD_BYTES["1 MiB"]);
  for (let filled = 0; filled < message.length;) {
    const count = await socket.read(message.subarray(filled)).catch(() => null);
    if (count === null) return undefined;
    filled += count;
  }
  return message;
}

export default {
  serve: () =>
    listen(async (socket) => {
      for (let message; (message = await readWhole(socket));) await writeAll(socket, message);
    }),

  async connect(port) {
    const socket = await connect(port);
    const waiting: ((echo: Payload) => void)[] = [];
    let written = Promise.resolve();
    (async () => {
      for (let message; (message = await readWhole(socket));) waiting.shift()!(message);
    })();
    return {
      multiply: () => Promise.reject(new Error("This floor only echoes 1 MiB")),
      echo(payload) {
        written = written.then(() => writeAll(socket, payload as Uint8Array));
        return new Promise((resolve) => waiting.push(resolve));
      },
    };
  },
} satisfies Contender;
