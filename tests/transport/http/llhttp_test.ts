// The parser's module is not a documented API. If a new Deno fails these, look there first.
import { METHODS } from "node:http";
import { DEFAULT_HTTP_LIMITS } from "../../../transport/http/limits.ts";
import { RequestParser } from "../../../transport/http/llhttp.ts";
import { assert } from "../../support/assert.ts";
import { bytesOf, textOf } from "./support.ts";

function parse(text, limits = {}) {
  const parser = new RequestParser({ ...DEFAULT_HTTP_LIMITS, ...limits });
  parser.expectHead();
  return { parser, rest: text.slice(parser.feed(bytesOf(text))) };
}

Deno.test("llhttp stops at the end of a head, and gives its parts", () => {
  const { parser, rest } = parse(
    "PUT /a?b HTTP/1.1\r\nContent-Length: 2\r\nX:  \xe9 \r\n\r\nabGET",
  );
  assert.equal(rest, "abGET");
  assert.deepEqual(parser.head, {
    method: "PUT",
    url: "/a?b",
    major: 1,
    minor: 1,
    fields: ["Content-Length", "2", "X", "\xe9"],
    wantsUpgrade: false,
    keepsAlive: true,
  });
});

Deno.test("llhttp's numbers name the right methods", () => {
  for (const method of METHODS) {
    const target = method === "CONNECT" ? "a:1" : "/";
    assert.equal(parse(`${method} ${target} HTTP/1.1\r\n\r\n`).parser.head.method, method);
  }
});

Deno.test("llhttp gives a long head in batches, of which none is lost", () => {
  for (const count of [31, 32, 33, 64, 100]) {
    const { head } = parse(`GET /u HTTP/1.1\r\n${"a: b\r\n".repeat(count)}\r\n`).parser;
    assert.deepEqual([head.url, head.fields.length], ["/u", count * 2]);
  }
});

Deno.test("llhttp stops after the last chunk, copies data, and reports errors", () => {
  const { parser } = parse("");
  parser.expectChunks();
  const bytes = bytesOf("2\r\nab\r\n0\r\nT: 1\r\n\r\nGET");
  assert.equal(parser.feed(bytes), bytes.length - 3);
  bytes.fill(0);
  assert.deepEqual([textOf(parser.pieces[0]), parser.fields], ["ab", ["T", "1"]]);
  parser.expectChunks();
  assert.throws(() => parser.feed(bytesOf("Z")), { code: "HPE_INVALID_CHUNK_SIZE" });
  assert.throws(() => parse("GET / HTTP/1.1\r\nX: 0123456789", { maxHeaderBytes: 9 }), {
    status: 431,
  });
});
