// RoadRunner leaves a response with no Content-Type to Go, which guesses one from the first bytes
// by the WHATWG's "MIME Sniffing" standard. Applications have come to rely on that.
// deno-lint-ignore-file no-control-regex
import { textOf } from "../../../../transport/http/slab.ts";

const SNIFFED_BYTES = 512;
const HTML_TAGS =
  "!doctype html|html|head|script|iframe|h1|div|font|table|a|style|title|b|body|br|p|!--";

/** The first that matches counts. Each character stands for one byte. */
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [new RegExp(`^[\\t\\n\\f\\r ]*<(?:${HTML_TAGS})[ >]`, "i"), "text/html; charset=utf-8"],
  [/^[\t\n\f\r ]*<\?xml/, "text/xml; charset=utf-8"],
  [/^%PDF-/, "application/pdf"],
  [/^%!PS-Adobe-/, "application/postscript"],
  [/^\xfe\xff../s, "text/plain; charset=utf-16be"],
  [/^\xff\xfe../s, "text/plain; charset=utf-16le"],
  [/^\xef\xbb\xbf./s, "text/plain; charset=utf-8"],
  [/^\0\0[\x01\x02]\0/, "image/x-icon"],
  [/^BM/, "image/bmp"],
  [/^GIF8[79]a/, "image/gif"],
  [/^RIFF.{4}WEBPVP/s, "image/webp"],
  [/^\x89PNG\r\n\x1a\n/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^FORM.{4}AIFF/s, "audio/aiff"],
  [/^ID3/, "audio/mpeg"],
  [/^OggS\0/, "application/ogg"],
  [/^MThd\0\0\0\x06/, "audio/midi"],
  [/^RIFF.{4}AVI /s, "video/avi"],
  [/^RIFF.{4}WAVE/s, "audio/wave"],
  [/^\0\0\0.ftyp(?:(?:.{4}){2,15})?mp4/s, "video/mp4"],
  [/^\x1a\x45\xdf\xa3/, "video/webm"],
  [/^\0\x01\0\0/, "font/ttf"],
  [/^OTTO/, "font/otf"],
  [/^ttcf/, "font/collection"],
  [/^wOFF/, "font/woff"],
  [/^wOF2/, "font/woff2"],
  [/^\x1f\x8b\x08/, "application/x-gzip"],
  [/^PK\x03\x04/, "application/zip"],
  [/^Rar!\x1a\x07\x01?\0/, "application/x-rar-compressed"],
  [/^\0asm/, "application/wasm"],
  [/[\0-\x08\x0b\x0e-\x1a\x1c-\x1f]/, "application/octet-stream"],
];

/** The media type of a body that starts with `bytes`. */
export function sniff(bytes: Uint8Array): string {
  const start = textOf(bytes.length > SNIFFED_BYTES ? bytes.subarray(0, SNIFFED_BYTES) : bytes);
  return SIGNATURES.find((entry) => entry[0].test(start))?.[1] ?? "text/plain; charset=utf-8";
}
