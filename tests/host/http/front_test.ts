import { bodyStream } from "../../../host/services/http/body_stream.ts";
import type { HttpReply } from "../../../host/services/http/reply.ts";
import { PoolError } from "../../../pool/job/pool_error.ts";
import { assert } from "../../support/assert.ts";
import { untilRefused } from "../../support/rpc.ts";
import { describe, encode, openWith, readResponse, send, startFront } from "./harness.ts";

const MB = 1024 * 1024;
const replying = (reply: Partial<HttpReply>) => () => ({
  status: 200,
  headers: [],
  body: encode("hello"),
  ...reply,
});

Deno.test("a request keeps its spelling, and its repeated headers stay apart", async () => {
  await using front = await startFront({});
  const { body } = await send(front.port, "GET /a/./%62?x=%zz", ["x-two: 1", "X-TWO: 2, 3"]);
  const seen = JSON.parse(body);
  assert.equal(seen.url, "http://example.com/a/./%62?x=%zz");
  assert.deepEqual(seen.headers.slice(-2), [["X-Two", "1"], ["X-Two", "2, 3"]]);
});

Deno.test("a Host header that is not a host and port is refused", async () => {
  await using front = await startFront({});
  for (const host of ["a/admin", "a?b", "a b", "user@a", "a:99999", "", "[::1", "a\\b"]) {
    assert.equal((await send(front.port, "GET /", [`Host: ${host}`])).status, 400, host);
  }
  assert.equal((await send(front.port, "GET /", ["Host: a", "Host: b"])).status, 400);
  for (const target of ["http://a:99999/", "http://user@a/", "ftp://a/"]) {
    assert.equal((await send(front.port, `GET ${target}`)).status, 400, target);
  }
  assert.equal((await send(front.port, "GET http://a/")).status, 200);
  for (const host of ["a", "a_b.example:8080", "[::1]:80", "10.0.0.1"]) {
    assert.equal((await send(front.port, "GET /", [`Host: ${host}`])).status, 200, host);
  }
});

Deno.test("CONNECT and TRACE are refused", async () => {
  await using front = await startFront({});
  assert.equal((await send(front.port, "TRACE /")).status, 501);
  assert.equal((await send(front.port, "CONNECT example.com:80")).status, 501);
});

Deno.test("a body at the size limit passes, and one byte more gets 413", async () => {
  await using front = await startFront({ max_request_size: 1 });
  for (const [size, status] of [[MB, 200], [MB + 1, 413]]) {
    const body = "x".repeat(size);
    const chunked = `${size.toString(16)}\r\n${body}\r\n0\r\n\r\n`;
    const unknown = await send(front.port, "POST /", ["Transfer-Encoding: chunked"], chunked);
    assert.equal(unknown.status, status);
    const declared = await send(front.port, "POST /", [`Content-Length: ${size}`], body);
    assert.equal(declared.status, status);
    if (status === 413) assert.match(declared.body, /limit of 1048576 bytes/);
  }
});

Deno.test("a body that is cut short never reaches the handler as whole", async () => {
  for (
    const framing of ["Content-Length: 9", "Content-Length: 90000", "Transfer-Encoding: chunked"]
  ) {
    await using front = await startFront({});
    const status = new Promise((resolve) =>
      front.context.events.on("http.response", (event) => resolve(event.status))
    );
    using conn = await openWith(
      front.port,
      `POST / HTTP/1.1\r\nHost: a\r\n${framing}\r\n\r\n5\r\nab`,
    );
    await conn.closeWrite();
    assert.equal(await status, 400, framing);
  }
});

Deno.test("no byte in a header's name or value splits the response or ends the process", async () => {
  const headers: [string, string][] = [["X-Split", "a\r\nX-Forged: 1\r\n\r\nforged"], ["", "x"]];
  for (let code = 0; code < 256; code++) {
    const character = String.fromCharCode(code);
    if (code < 32 || code === 127) {
      headers.push(["X-Value", `a${character}b`], [`X-Name${character}`, "x"]);
    }
  }
  headers.push(["X-Name: 1\r\nX-Forged", "1"], ["X-Name é", "1"]);
  await using front = await startFront({}, replying({ headers }));
  const response = await send(front.port, "GET /");
  assert.equal(response.body, "hello");
  assert.deepEqual(response.all("x-split"), ["a  X-Forged: 1    forged"]);
  assert.deepEqual(new Set(response.all("x-value")), new Set(["a b", "a\tb"]));
  assert.deepEqual(response.lines.filter((line) => /^x-(name|forged)/i.test(line)), []);
});

Deno.test("the framing is the front's, whatever the reply's headers say", async () => {
  const headers: [string, string][] = [["Content-Length", "2"], ["Transfer-Encoding", "chunked"]];
  await using front = await startFront({}, replying({ headers }));
  const response = await send(front.port, "GET /");
  assert.deepEqual([response.all("content-length"), response.body], [["5"], "hello"]);
});

Deno.test("HEAD gets the length that is known, and no length that is made up", async () => {
  const cases: [Partial<HttpReply>, string[]][] = [
    [{}, ["5"]],
    [{ body: null, headers: [["Content-Length", "77"]] }, ["77"]],
    [{ body: new Uint8Array() }, []],
  ];
  for (const [reply, length] of cases) {
    await using front = await startFront({}, replying(reply));
    const response = await send(front.port, "HEAD /");
    assert.deepEqual([response.all("content-length"), response.body], [length, ""]);
  }
});

Deno.test("a stream that cannot be sent is closed", async () => {
  for (const [start, status] of [["GET /", 204], ["GET /", 304], ["HEAD /", 200]] as const) {
    const closed = Promise.withResolvers<void>();
    const body = bodyStream({ read: () => Promise.resolve(encode("x")), close: closed.resolve });
    await using front = await startFront({}, replying({ status, body }));
    const response = await send(front.port, start);
    assert.deepEqual([response.status, response.body], [status, ""]);
    await closed.promise;
  }
});

Deno.test("a stream is closed if its client left before it began", async () => {
  const [started, left, closed] = [0, 1, 2].map(() => Promise.withResolvers<void>());
  const body = bodyStream({ read: () => new Promise(() => {}), close: closed.resolve });
  await using front = await startFront(
    {},
    async ({ exchange }) => {
      exchange.onLeave(left.resolve);
      started.resolve();
      await left.promise;
      return { status: 200, headers: [], body };
    },
  );
  const conn = await openWith(front.port, "GET / HTTP/1.1\r\nHost: a\r\n\r\n");
  await started.promise;
  conn.close();
  await closed.promise;
  assert.deepEqual(front.lines, []);
});

Deno.test("a response that went well is not taken for a client that left", async () => {
  const signals: AbortSignal[] = [];
  await using front = await startFront({}, (request) => {
    signals.push(request.exchange.signal);
    return describe(request);
  });
  await send(front.port, "GET /");
  assert.deepEqual(signals.map((signal) => signal.aborted), [false]);
});

Deno.test("each kind of failure has its status, and shows details only in debug mode", async () => {
  const failures = [
    [new PoolError("job", "unknown", "secret"), 501],
    [new PoolError("worker", "unavailable", "secret"), 502],
    [new PoolError("overload", "resource_exhausted", "secret"), 503],
    [new Error("secret"), 502],
  ] as const;
  for (const [error, status] of failures) {
    for (const [debug, poolDebug] of [[false, false], [true, false], [false, true]]) {
      const section = { app_error_code: 501, internal_error_code: 502, pool: { debug: poolDebug } };
      await using front = await startFront(section, () => Promise.reject(error), { debug });
      const response = await send(front.port, "GET /");
      assert.equal(response.status, status);
      assert.equal(response.body.includes("secret"), debug || poolDebug);
      assert.equal(front.lines[0].error, "secret");
    }
  }
});

Deno.test("the access log has a line for each request, and only when it is on", async () => {
  for (const isOn of [true, false]) {
    await using front = await startFront({ access_logs: isOn }, replying({ status: 404 }));
    await send(front.port, "GET /a?b", ["User-Agent: caf\xc3\xa9"]);
    const lines = front.lines.map((line) => [line.status, line.url, line.bytes, line.user_agent]);
    assert.deepEqual(lines, isOn ? [[404, "http://example.com/a?b", 5, "café"]] : []);
  }
});

Deno.test("forwarding headers are believed only as far as trusted proxies wrote them", async () => {
  const clientOf = async (trusted_subnets: string[], ...headers: string[]) => {
    await using front = await startFront({ trusted_subnets });
    return JSON.parse((await send(front.port, "GET /", headers)).body).remoteAddress;
  };
  const local = ["127.0.0.0/8", "10.0.0.0/8", "fc00::/7"];
  const cases = [
    [["X-Forwarded-For: 192.0.2.1"], "192.0.2.1"],
    [["X-Forwarded-For: 192.0.2.9, 192.0.2.1, 10.1.1.1, fd00::1"], "192.0.2.1"],
    [["X-Forwarded-For: 10.9.9.9", "X-Forwarded-For: 192.0.2.1:4711"], "192.0.2.1"],
    [["X-Forwarded-For: 192.0.2.1, <script>"], "127.0.0.1"],
    [["Forwarded: for=192.0.2.9", "X-Forwarded-For: 192.0.2.1"], "192.0.2.1"],
    [['Forwarded: for=192.0.2.9, proto=https;for="[2001:db8::1]:80"'], "2001:db8::1"],
    [["X-Real-IP: 2001:db8::2"], "2001:db8::2"],
    [["CF-Connecting-IP: 192.0.2.1"], "192.0.2.1"],
  ] as const;
  for (const [headers, client] of cases) assert.equal(await clientOf(local, ...headers), client);
  assert.equal(await clientOf([], "X-Forwarded-For: 192.0.2.1"), "127.0.0.1");
  assert.equal(await clientOf(["10.0.0.0/8"], "X-Forwarded-For: 192.0.2.1"), "127.0.0.1");
});

Deno.test("closing lets an upload finish, and refuses new connections meanwhile", async () => {
  const started = Promise.withResolvers<void>();
  await using front = await startFront({}, (request) => (started.resolve(), describe(request)));
  const head = "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\n";
  const conn = await openWith(front.port, `${head}a`);
  await started.promise;
  const closed = front.close();
  await untilRefused(front.url);
  await conn.write(encode("b"));
  assert.equal(JSON.parse((await readResponse(conn)).body).body, "ab");
  await closed;
});

Deno.test("closing cuts a stream that outlasts the grace time", async () => {
  const cancelled = Promise.withResolvers<void>();
  const body = new ReadableStream({
    start: (controller) => controller.enqueue(encode("x")),
    cancel: () => cancelled.resolve(),
  });
  await using front = await startFront({}, replying({ body }));
  const response = await fetch(front.url);
  await front.close(10);
  await cancelled.promise;
  await assert.rejects(response.text());
});
