import { encodingOf } from "../base/text_encoding.ts";

const SPACE = 0x20;

/**
 * Gives JSON text as UTF-8, however an editor or a shell has saved it: with a byte-order mark,
 * or as UTF-16, which shows in the first two bytes because JSON opens with ASCII.
 */
export async function* asUtf8(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let head: Uint8Array = new Uint8Array(0);
  let transcode: ((chunk?: Uint8Array) => Uint8Array) | undefined;
  for await (let chunk of chunks) {
    if (transcode === undefined) {
      chunk = head = Uint8Array.from([...head, ...chunk]);
      if (head.length < (head[0] === 0xef ? 3 : 2)) continue;
      // Spaces in the mark's place keep byte offsets true.
      if (head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf) head.fill(SPACE, 0, 3);
      transcode = transcoderFor(encodingOf(head));
    }
    yield transcode(chunk);
  }
  yield transcode === undefined ? head : transcode();
}

function transcoderFor(encoding: string): (chunk?: Uint8Array) => Uint8Array {
  if (encoding === "utf-8") return (chunk) => chunk ?? new Uint8Array(0);
  const decoder = new TextDecoder(encoding, { fatal: true });
  const encoder = new TextEncoder();
  return (chunk) => {
    try {
      return encoder.encode(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch (cause) {
      throw new Error("The input opens as UTF-16, but is not valid UTF-16", { cause });
    }
  };
}
