import { writeAll } from "../../../transport/channel.ts";
import { HttpServer } from "../../../transport/http/mod.ts";
import { Gate } from "../../../transport/net/gate.ts";
import { assert } from "../../support/assert.ts";
import { isWindows } from "../../support/platform.ts";
import { bytesOf, echo, open, raw, textOf } from "./support.ts";

const head = (start, ...lines) => [`${start} HTTP/1.1`, "Host: a", ...lines, "", ""].join("\r\n");
const ok = (body, more = "") =>
  `HTTP/1.1 200 OK\r\n${more}Content-Length: ${body.length}\r\n\r\n${body}`;
const CLOSE = "Connection: close";
const CHUNKED = "Transfer-Encoding: chunked";

const PIPELINE = head("GET /1") + head("POST /2", "Content-Length: 2") + "ab" +
  head("POST /3", CHUNKED) + "1;x=y\r\nc\r\n2\r\nde\r\n0\r\nX-Sum: 1\r\n\r\n" +
  head("POST /4", "Connection: Upgrade", "Upgrade: h2c", "Content-Length: 1") + "f" +
  head("GET /5", "Connection: Upgrade", "Upgrade: h2c") + head("BREW /caf\xc3\xa9") +
  head("QUERY /7", CLOSE);
const ANSWERS = ["GET /1 ", "POST /2 ab", "POST /3 cde", "POST /4 f", "GET /5 ", "BREW /caf%C3%A9 "]
  .map((body) => ok(body)).join("") + ok("QUERY /7 ", `${CLOSE}\r\n`);

Deno.test("pipelined requests are answered in order, however the bytes are cut", async () => {
  for (const size of [PIPELINE.length, 1, 7]) {
    const server = new HttpServer();
    let at = 3;
    let output = "";
    const channel = {
      read(buffer) {
        const bytes = bytesOf(PIPELINE.slice(at, at += size));
        buffer.set(bytes);
        return Promise.resolve(bytes.length || null);
      },
      write(bytes) {
        output += textOf(bytes.subarray(0, size));
        return Promise.resolve(Math.min(bytes.length, size));
      },
      closeWrite: () => Promise.resolve(),
      close() {},
    };
    const arrival = { channel, unread: bytesOf("GET"), peer: { address: "" }, isSecure: false };
    await server.serve(arrival, echo).ended;
    assert.equal(output.replace(/^Date: .*\r\n/gm, ""), ANSWERS);
  }
});

Deno.test("a malformed or ambiguous request is refused, and nothing after it is served", async () => {
  await using site = await open(echo, { limits: { maxHeaderBytes: 8192, maxHeaders: 50 } });
  for (
    const [status, request] of [
      [400, head("POST /", "Content-Length: 1", CHUNKED)],
      [400, head("POST /", CHUNKED, "Content-Length: 1")],
      [400, head("POST /", "Content-Length: 1", "Content-Length: 2")],
      [400, head("POST /", "Content-Length: 1, 1")],
      [400, head("POST /", "Content-Length: +1")],
      [400, head("POST /", "Content-Length:")],
      [400, head("POST /", "Content-Length : 1")],
      [400, head("POST /", "Content-Length: 9007199254740993")],
      [400, head("POST /", "Transfer-Encoding: gzip")],
      [400, head("POST /", "Transfer-Encoding:", "Content-Length: 0")],
      [400, head("POST /", "Transfer-Encoding: xchunked")],
      [400, head("POST /", "X: 1", ` ${CHUNKED}`)],
      [400, head("POST /", `X: 1\n${CHUNKED}`)],
      [400, `POST / HTTP/1.0\r\n${CHUNKED}\r\n\r\n0\r\n\r\n`],
      [501, head("POST /", "Transfer-Encoding: gzip, chunked")],
      [400, head("POST /", CHUNKED) + "1\r\nabc\r\n0\r\n\r\n"],
      [400, head("POST /", CHUNKED) + "1\na\r\n0\r\n\r\n"],
      [400, `POST / HTTP/1.1\nHost: a\n${CHUNKED}\n\n1\na\n0\n\n`],
      [400, head("BAN /", `X: 1\n${CHUNKED}`)],
      [400, head("POST /", CHUNKED) + "fffffffffffffffff\r\n"],
      [400, head("GET /", "Host: b")],
      [400, "GET / HTTP/1.1\r\n\r\n"],
      [400, "GET / HTTP/1.1\r\nHost: a/b\r\n\r\n"],
      [400, head("GET http://u@b/")],
      [400, head("GET *")],
      [400, head(`${"A".repeat(65)} /`)],
      [400, "\x16\x03\x01\x02\x00"],
      [501, head("CONNECT a:1")],
      [505, "GET / HTTP/2.0\r\n\r\n"],
      [417, head("POST /", "Expect: more")],
      [431, head("GET /", `X: ${"x".repeat(8192)}`)],
      [431, head("GET /", `X: ${" ".repeat(8192)}`)],
      [431, head("GET /", ...Array(50).fill("X: 1"))],
      [431, head("POST /", CHUNKED) + `0\r\n${"X: 1\r\n".repeat(51)}\r\n`],
    ]
  ) {
    using client = await raw(site.port, request + head("GET /next"));
    const text = await client.rest();
    assert.deepEqual(text.match(/^HTTP\/1.1 \d+/gm), [`HTTP/1.1 ${status}`], request);
  }
  assert.deepEqual(site.errors, []);
});

Deno.test("what Go serves is served", async () => {
  await using site = await open((exchange) => {
    const { authority, target, headers } = exchange;
    const cookie = exchange.header("cookie")?.length ?? 0;
    exchange.respond(200, [], `${authority} ${target} ${headers.length} ${cookie}.`);
  });
  using client = await raw(site.port);
  for (
    const [request, seen] of [
      [head("GET /", ...Array(150).fill("X: 1")), "a / 151 0."],
      [head("GET /", `Cookie: ${"c".repeat(100_000)}`, "Cookie: d"), "a / 3 100003."],
      ["GET / HTTP/1.1\r\nHost: web.1\r\n\r\n", "web.1 / 1 0."],
      ["GET /typed HTTP/1.1\nHost: a\nX: 1\n\n", "a /typed 2 0."],
      [head("GET http://b:1?q"), "b:1 /?q 1 0."],
      [`\r\n${head("OPTIONS *")}`, "a * 1 0."],
      ["GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n", " / 1 0."],
    ]
  ) {
    await client.send(request);
    assert.match(await client.until(seen), /^HTTP\/1.1 200/);
  }
});

Deno.test("a request's trailers follow its body", async () => {
  await using site = await open(async (exchange) => {
    await exchange.bytes(9);
    exchange.respond(200, [], JSON.stringify(exchange.trailers));
  });
  using client = await raw(site.port, head("PUT /", CHUNKED, CLOSE) + "0\r\nX-Sum: 1\r\n\r\n");
  assert.match(await client.rest(), /\[\["x-sum","1"\]\]$/);
});

Deno.test("100 Continue is sent only for a body that is wanted", async () => {
  await using site = await open((one) => one.target === "/" ? echo(one) : one.respond(403, []));
  const expecting = (path) => head(`PUT ${path}`, "Expect: 100-continue", "Content-Length: 1");
  using client = await raw(site.port, expecting("/"));
  assert.equal(await client.until("\r\n\r\n"), "HTTP/1.1 100 Continue\r\n\r\n");
  await client.send("x" + expecting("/no"));
  const refusal = `HTTP/1.1 403 Forbidden\r\n${CLOSE}\r\nContent-Length: 0\r\n\r\n`;
  assert.equal(await client.rest(), ok("PUT / x") + refusal);
});

Deno.test("a small unread body is passed over, and a large one ends the connection", async () => {
  await using site = await open((exchange) => exchange.respond(200, [], exchange.target));
  const inner = head("GET /smuggled");
  using client = await raw(site.port, head("PUT /1", `Content-Length: ${inner.length}`));
  assert.equal(await client.until("\n/1"), ok("/1"));
  await client.send(inner + head("PUT /2", CHUNKED) + "1\r\na\r\n0\r\n\r\n");
  await client.send(head("PUT /3", "Content-Length: 900000") + "x".repeat(900_000));
  assert.equal(await client.rest(), ok("/2") + ok("/3", `${CLOSE}\r\n`));
});

Deno.test("an HTTP/1.0 client that has closed its side gets a stream without chunks", async () => {
  await using site = await open(async (exchange) => {
    exchange.inform(103, []);
    exchange.start(200, []);
    await new Promise((resolve) => setTimeout(resolve));
    exchange.write("a");
    exchange.end([["X", "1"]]);
  });
  using client = await raw(site.port, "GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n");
  await client.conn.closeWrite();
  assert.equal(await client.rest(), `HTTP/1.1 200 OK\r\n${CLOSE}\r\n\r\na`);
});

Deno.test("a response is owed to a half-closed client only up to the stall timeout", async () => {
  const heard = [];
  await using site = await open((exchange) => {
    exchange.onLeave(() => heard.push("left"), () => heard.push("half-closed") > 0);
  }, { limits: { stallTimeout: 20 } });
  using client = await raw(site.port, "GET / HTTP/1.1\r\nHost: a\r\n\r\n");
  await client.conn.closeWrite();
  assert.equal(await client.rest(), "");
  assert.deepEqual(heard, ["half-closed", "left"]);
});

Deno.test("an upgrade hands over the channel and what was read ahead", async () => {
  await using site = await open(async (exchange) => {
    await new Promise((resolve) => setTimeout(resolve));
    const { channel, unread } = await exchange.upgrade([["Upgrade", "echo"]]);
    await writeAll(channel, unread);
    const buffer = new Uint8Array(9);
    await writeAll(channel, buffer.subarray(0, await channel.read(buffer)));
    channel.close();
  });
  using client = await raw(
    site.port,
    head("GET /", "Connection: upgrade", "Upgrade: echo") + "one",
  );
  assert.equal(
    await client.until("one"),
    "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\none",
  );
  await client.send("two");
  assert.equal(await client.rest(), "two");
  using plain = await raw(site.port, head("GET /", CLOSE));
  assert.match(await plain.rest(), /^HTTP\/1.1 400/);
});

Deno.test("silent, slow and idle connections are closed", async () => {
  await using site = await open(echo, { limits: { headersTimeout: 100, idleTimeout: 20 } });
  using silent = await raw(site.port);
  using idle = await raw(site.port, head("GET /"));
  using slow = await raw(site.port, "GET / HTTP/1.1\r\nX: ");
  const drip = setInterval(() => slow.send("x").catch(() => {}), 5);
  const texts = await Promise.all([silent.rest(), idle.rest(), slow.rest()]);
  clearInterval(drip);
  assert.deepEqual(texts.slice(0, 2), ["", ok("GET / ")]);
  assert.match(texts[2], /^HTTP\/1.1 408/);
});

Deno.test("at the limit of connections an idle one gives way, and a busy one does not", async () => {
  const arrived = Promise.withResolvers();
  await using site = await open(
    (one) => one.target === "/hold" ? arrived.resolve(one) : echo(one),
    {
      gate: new Gate(1),
    },
  );
  using idle = await raw(site.port, head("GET /1"));
  await idle.until("GET /1 ");
  using busy = await raw(site.port, head("GET /hold"));
  const held = await arrived.promise;
  assert.equal(await idle.rest(), "");
  using late = await raw(site.port, head("GET /"));
  assert.match(await late.rest(), /^HTTP\/1.1 503[^]*limit of 1 connections/);
  const closed = site.server.close(60_000);
  // On Windows the listener takes more than one turn to close.
  setTimeout(() => held.respond(200, [], "held"), isWindows ? 1000 : 0);
  assert.equal(await busy.rest(), ok("held", `${CLOSE}\r\n`));
  await closed;
});

Deno.test("raw UTF-8 is taken in a head's first 8 KiB and no further, however it is cut", async () => {
  await using site = await open();
  for (const [padding, status] of [[8000, 200], [8200, 400]]) {
    using client = await raw(site.port, head(`BREW /${"a".repeat(padding)}\xc3\xa9`));
    assert.equal(await client.until(String(status)), `HTTP/1.1 ${status}`);
  }
});
