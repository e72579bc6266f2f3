// What Go's net/http and RoadRunner do with requests and responses that are out of the ordinary.
import { openWith, readResponse, send } from "../../host/http/harness.ts";
import { startSite } from "../../host/http/site.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { until } from "../../support/waiting.ts";
import { curl, curlJson, PHP } from "./support.ts";

const H2 = "--http2-prior-knowledge";
const MIDDLEWARE = { none: {}, passing: { own: (_request, next) => next() } };

for (const [kind, middleware] of Object.entries(MIDDLEWARE)) {
  peerTest(`odd requests reach a PHP worker, middleware: ${kind}`, ["php", "curl"], async (t) => {
    await using site = await startSite({}, PHP.json, { middleware });
    const { url, port } = site;
    const seen = async (...request: [string, string[]?, string?]) =>
      JSON.parse((await send(port, ...request)).body);

    await t.step("a GET's body is passed on, and never as a form", async () => {
      for (const type of ["application/json", "application/x-www-form-urlencoded"]) {
        const request = await seen("GET /", [`Content-Type: ${type}`, "Content-Length: 2"], "{}");
        assert.deepEqual([request.body, request.parsed], ["{}", false]);
      }
    });

    await t.step("a POST with Upgrade: h2c is served as HTTP/1.1", async () => {
      const { protocol, body } = await curlJson("--http2", "-d", "a=1", url);
      assert.deepEqual([protocol, body], ["HTTP/1.1", { a: "1" }]);
    });

    await t.step("150 headers and a cookie of 100 KB", async () => {
      const lines = Array.from({ length: 150 }, (_, i) => `X-${i}: ${i}`);
      const { headers, cookies } = await seen("GET /", [...lines, `Cookie: a=${"x".repeat(1e5)}`]);
      assert.deepEqual([headers["X-149"], cookies.a.length], [["149"], 1e5]);
    });

    await t.step("hosts that a URL cannot hold", async () => {
      for (const host of ["web.1", "web.1:8080", "256.0.0.1", "xn--", "a%zz"]) {
        assert.equal((await seen("GET /?a", [`Host: ${host}`])).uri, `http://${host}/?a`);
      }
    });

    await t.step("the worker is told the true version, and one line of cookies", async () => {
      assert.equal((await curlJson("--http1.0", url)).protocol, "HTTP/1.0");
      const { protocol, headers } = await curlJson(
        H2,
        "-H",
        "Cookie: a=1",
        "-H",
        "Cookie: b=2",
        url,
      );
      assert.deepEqual([protocol, headers.Cookie], ["HTTP/2.0", ["a=1; b=2"]]);
    });

    await t.step("a client that has closed its sending side gets its answer", async () => {
      const conn = await openWith(port, "GET /reply?status=200 HTTP/1.0\r\n\r\n");
      await conn.closeWrite();
      assert.equal((await readResponse(conn)).body, "body");
    });

    await t.step("headers that Trailer names follow the body", async () => {
      const target = `${url}/reply?status=200&h[Trailer][]=x-sum&h[X-Sum][]=7&h[Http2-Push][]=/a`;
      for (const version of ["--http1.1", H2]) {
        const [head, rest] = (await curl("-i", version, target)).toLowerCase().split("\r\n\r\n");
        assert.doesNotMatch(head, /x-sum: 7|push/);
        assert.equal(rest.trim(), "bodyx-sum: 7");
      }
    });

    await t.step("a missing Content-Type is guessed, unless the body is encoded", async () => {
      const typeOf = async (...request: [string, string[]?, string?]) =>
        (await send(port, ...request)).all("content-type");
      const html = await typeOf("POST /echo", ["Content-Length: 6"], "<html>");
      assert.deepEqual(html, ["text/html; charset=utf-8"]);
      assert.deepEqual(await typeOf("GET /reply?status=200&h[content-type][]=a/b"), ["a/b"]);
      assert.deepEqual(await typeOf("GET /reply?status=200&h[Content-Encoding][]=br"), []);
      assert.deepEqual(await typeOf("GET /reply?status=304"), []);
      assert.deepEqual(await typeOf("POST /echo"), []);
    });
  });
}

peerTest("the time limits of the configuration end slow clients", ["php"], async () => {
  const limits = { headers_timeout: "1s", idle_timeout: "100ms", stall_timeout: "100ms" };
  await using site = await startSite(limits, PHP.json);
  const statuses = [
    "GET / HTTP/1.1\r\nHost:",
    "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\na",
    "GET /sleep?ms=300 HTTP/1.1\r\nHost: a\r\n\r\n",
  ].map(async (text) => (await readResponse(await openWith(site.port, text))).status);
  assert.deepEqual(await Promise.all(statuses), [408, 408, 200]);
});

peerTest("a multipart form's text is counted, and its files are not", ["php"], async () => {
  const budget = new MemoryBudget(1_000_000);
  await using site = await startSite({}, PHP.json, { budget });
  const start = '--X\r\nContent-Disposition: form-data; name="a"';
  const headers = (length: number) => [
    "Content-Type: multipart/form-data; boundary=X",
    `Content-Length: ${length}`,
  ];
  const post = async (parameters: string) => {
    const body = `${start}${parameters}\r\n\r\n${"x".repeat(600_000)}\r\n--X--`;
    return (await send(site.port, "POST /reply?status=200", headers(body.length), body)).status;
  };
  const head = ["POST / HTTP/1.1", "Host: a", ...headers(900_000)].join("\r\n");
  const holder = await openWith(site.port, `${head}\r\n\r\n${start}\r\n\r\n${"x".repeat(600_000)}`);
  await until(() => budget.kept > 590_000);
  assert.deepEqual([await post(""), await post('; filename="a"')], [503, 200]);
  holder.close();
  await until(() => budget.kept === 0);
  assert.equal(await post(""), 200);
});
