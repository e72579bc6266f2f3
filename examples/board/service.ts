import { createHash } from "node:crypto";
import { method } from "@ferry/rpc";
// deno-lint-ignore no-import-prefix -- so that the example needs no setup
import { z } from "npm:zod@4.6.7";

export interface Note {
  readonly text: string;
  readonly at: Date;
}

const MAX_NOTES = 100;
const MAX_FILE_BYTES = 256 * 1024 * 1024;

/** The latest notes, and how many there have ever been. */
const notes: Note[] = [];
let count = 0;
const watchers = new Set<() => void>();

function add(text: string): void {
  if (notes.push({ text, at: new Date() }) > MAX_NOTES) notes.shift();
  count++;
  for (const wake of watchers) wake();
}

export const Board = {
  Post: method(
    { input: z.object({ text: z.string().trim().min(1).max(280) }) },
    ({ text }) => add(text),
  ),

  /** Gives the notes so far, and then each new one. A slow reader skips the oldest. */
  Watch: method({ input: z.undefined() }, async function* (_, { signal }) {
    let wake = () => {};
    const watcher = () => wake();
    watchers.add(watcher);
    signal.addEventListener("abort", watcher);
    try {
      for (let next = 0; !signal.aborted;) {
        next = Math.max(next, count - notes.length);
        if (next < count) yield notes.at(next++ - count)!;
        else await new Promise<void>((resolve) => wake = resolve);
      }
    } finally {
      watchers.delete(watcher);
    }
  }),

  /** Takes a file piece by piece, and posts its size and its SHA-256. */
  Upload: method({
    stream: true,
    input: z.instanceof(Uint8Array),
    errors: { tooLarge: { code: "resource_exhausted", data: z.object({ limit: z.number() }) } },
  }, async (pieces, { errors }) => {
    const hash = createHash("sha256");
    let size = 0;
    for await (const piece of pieces) {
      size += piece.length;
      if (size > MAX_FILE_BYTES) throw errors.tooLarge({ limit: MAX_FILE_BYTES });
      hash.update(piece);
    }
    add(`A file of ${size} bytes, with the SHA-256 ${hash.digest("hex")}`);
  }),
};
