import type { Channel } from "../../transport/channel.ts";

/** What a pipe holds by default on Linux. */
const PIPE_BYTES = 64 * 1024;

export type ChildPipes = Pick<Deno.ChildProcess, "pid" | "stdin" | "stdout">;

export type PipeIo = Pick<Channel, "read" | "write">;

interface DenoCore {
  read(resource: number, buffer: Uint8Array): Promise<number>;
  write(resource: number, bytes: Uint8Array): Promise<number>;
}

/**
 * Reads and writes the resources under a child's streams, at half the cost of the streams. Deno
 * does not promise this way, so where it is not found, this gives nothing.
 */
export function directIo(child: ChildPipes): PipeIo | undefined {
  const deno = Deno as unknown as { internal: symbol; [key: symbol]: { core?: DenoCore } };
  const core = deno[deno.internal]?.core;
  const input = resourceOf(child.stdin);
  const output = resourceOf(child.stdout);
  if (!core?.read || !core.write || input === undefined || output === undefined) return undefined;
  return {
    read: (buffer) => core.read(output, buffer).then(countOrEnd),
    write: (bytes) => core.write(input, bytes),
  };
}

const countOrEnd = (count: number): number | null => count || null;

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
