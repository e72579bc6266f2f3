import type { Channel } from "../../transport/channel.ts";
import { resourceIo } from "../../transport/net/resource_io.ts";

/** What a pipe holds by default on Linux. */
const PIPE_BYTES = 64 * 1024;

export type ChildPipes = Pick<Deno.ChildProcess, "pid" | "stdin" | "stdout">;

export type PipeIo = Pick<Channel, "read" | "write">;

/** The resources under a child's streams, if they are found. They cost half of what streams do. */
export function directIo(child: ChildPipes): PipeIo | undefined {
  return resourceIo(resourceOf(child.stdout), resourceOf(child.stdin));
}

function resourceOf(stream: object): number | undefined {
  return Object.getOwnPropertySymbols(stream)
    .filter(({ description }) => description?.startsWith("[[resourceBacking"))
    .map((key) => (stream as Record<symbol, { rid?: number } | undefined>)[key]?.rid)
    .find((rid) => typeof rid === "number");
}

/** The documented way. It takes a BYOB reader: a default one allocates 64 KiB for every read. */
export function streamIo(
  reader: ReadableStreamBYOBReader,
  writer: WritableStreamDefaultWriter<Uint8Array>,
): PipeIo {
  let spare = new ArrayBuffer(PIPE_BYTES);
  return {
    async read(buffer) {
      // The reader detaches the memory that it is given, so it cannot have the caller's.
      const view = new Uint8Array(spare, 0, Math.min(buffer.length, PIPE_BYTES));
      const { value, done } = await reader.read(view);
      if (done) return null;
      buffer.set(value);
      spare = value.buffer;
      return value.length;
    },
    write: (bytes) => writer.write(bytes).then(() => bytes.length),
  };
}
