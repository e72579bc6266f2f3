import { sniff } from "../../../host/services/http/psr7/sniff.ts";
import { assert } from "../../support/assert.ts";

Deno.test("a body's type is guessed as Go guesses it", () => {
  for (
    const [start, type] of [
      ["\n <!DocType HTML>", "text/html; charset=utf-8"],
      ["<p class=a>", "text/html; charset=utf-8"],
      ["<pre>", "text/plain; charset=utf-8"],
      ["hello <b>", "text/plain; charset=utf-8"],
      ['{"a":"<html>"}', "text/plain; charset=utf-8"],
      ['<?xml version="1.0"?>', "text/xml; charset=utf-8"],
      ["\x89PNG\r\n\x1a\n", "image/png"],
      ["RIFF\n\0\0\0WEBPVP8", "image/webp"],
      ["\0\0\0\x14ftypisom\0\0\0\0mp41", "video/mp4"],
      ["a\0", "application/octet-stream"],
      [`${"a".repeat(512)}\0`, "text/plain; charset=utf-8"],
    ]
  ) {
    assert.equal(sniff(Uint8Array.from(start, (one) => one.charCodeAt(0))), type, start);
  }
});
