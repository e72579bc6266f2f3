// A child notes each input in a file before it tries it, so that the input outlives a crash.
const HEAD_BYTES = 4 * Float64Array.BYTES_PER_ELEMENT;

export interface Progress {
  /** Changes for as long as the child gets on. */
  readonly beat: number;
  readonly index: number;
  /** How many inputs the parser has accepted. */
  readonly accepted: number;
  readonly input: Uint8Array;
}

export function writeProgress(file: Deno.FsFile, { beat, index, accepted, input }: Progress): void {
  const bytes = new Uint8Array(HEAD_BYTES + input.length);
  new Float64Array(bytes.buffer, 0, 4).set([beat, index, accepted, input.length]);
  bytes.set(input, HEAD_BYTES);
  file.seekSync(0, Deno.SeekMode.Start);
  file.writeSync(bytes);
}

/** Nothing, if the child has not got as far as its first input. */
export function readProgress(path: string): Progress | undefined {
  const bytes = Deno.readFileSync(path);
  if (bytes.length < HEAD_BYTES) return undefined;
  const [beat, index, accepted, length] = new Float64Array(bytes.slice(0, HEAD_BYTES).buffer);
  return { beat, index, accepted, input: bytes.subarray(HEAD_BYTES, HEAD_BYTES + length) };
}
