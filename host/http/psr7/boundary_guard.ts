import { Buffer } from "node:buffer";

const DASH = 0x2d;

/**
 * Gives a function that takes a multipart body piece by piece, and is true for a piece in which a
 * boundary is followed by a single dash. RFC 2046 forbids that, and the parser can lose the next
 * part over it without a word.
 */
export function halfClosedBoundaryFinder(contentType: string): (piece: Buffer) => boolean {
  const [, quoted, bare] = /;\s*boundary=(?:"([^"]*)"|([^;\s]*))/i.exec(contentType) ?? [];
  const needle = Buffer.from(`\r\n--${quoted ?? bare}-`);
  let tail = Buffer.from("\r\n");

  function isIn(bytes: Buffer): boolean {
    for (let at = bytes.indexOf(needle); at >= 0; at = bytes.indexOf(needle, at + 1)) {
      if ((bytes[at + needle.length] ?? DASH) !== DASH) return true;
    }
    return false;
  }

  return (piece) => {
    const seam = Buffer.concat([tail, piece.subarray(0, needle.length)]);
    tail = Buffer.from((piece.length > needle.length ? piece : seam).subarray(-needle.length));
    return isIn(seam) || isIn(piece);
  };
}
