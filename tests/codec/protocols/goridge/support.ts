import { ByteWriter } from "../../../../codec/bytes/byte_writer.ts";
import { appendFrame, framingOf } from "../../../../codec/protocols/goridge/frame.ts";

/** Protocol names, by the names that the captured vectors use. */
export const VERSIONS = {
  "v1": "goridge1",
  "v2.0": "goridge2.0",
  "v2.1": "goridge2.1",
  "v2-17": "goridge2",
  "v3": "goridge3",
};

export const utf8 = (text) => new TextEncoder().encode(text);

export function encodeFrames(version, ...frames) {
  const out = new ByteWriter();
  for (const frame of frames) appendFrame(out, framingOf(version), frame, Infinity);
  return out.bytes.slice(0, out.length);
}
