import { bodyStream } from "../../../host/services/http/body_stream.ts";
import { MIN_GZIP_BYTES } from "../../../host/services/http/middleware/gzip.ts";
import type { HttpReply } from "../../../host/services/http/reply.ts";
import type { HttpMiddleware } from "../../../host/container/service.ts";
import { assert } from "../../support/assert.ts";
import { describe, encode, send, startFront } from "./harness.ts";

const GZIP = { middleware: ["gzip"] };
const withHeaders = (headers: object) => ({ middleware: ["headers"], headers });
const text = (size: number, ...headers: [string, string][]) => (): HttpReply => ({
  status: 200,
  headers,
  body: encode("x".repeat(size)),
});

Deno.test("configured headers replace the client's, and yield to the worker's", async () => {
  await using front = await startFront(withHeaders({
    request: { "X-Role": "guest" },
    response: { "X-From": "config", "X-Place": "Zürich" },
  }));
  const response = await send(front.port, "GET /", ["x-role: admin"]);
  const roles = JSON.parse(response.body).headers.filter(([name]: string[]) => name === "X-Role");
  assert.deepEqual(roles, [["X-Role", "guest"]]);
  assert.deepEqual([response.all("x-from"), response.all("x-place")], [["handler"], ["Zürich"]]);
});

Deno.test("a preflight is granted only for a listed origin, method and headers", async () => {
  await using front = await startFront(withHeaders({
    cors: {
      allowed_origin: "https://a.example, https://*.b.example",
      allowed_methods: "GET,PUT",
      allowed_headers: "X-Token",
      allow_credentials: true,
      max_age: 600,
    },
  }));
  const ask = (origin: string, method = "PUT", header = "x-token") =>
    send(front.port, "OPTIONS /", [
      `Origin: ${origin}`,
      `Access-Control-Request-Method: ${method}`,
      `Access-Control-Request-Headers: ${header}`,
    ]);
  const granted = await ask("https://x.b.example");
  assert.deepEqual(granted.lines.filter((line) => /^access|^x-from/i.test(line)), [
    "Access-Control-Allow-Origin: https://x.b.example",
    "Access-Control-Allow-Credentials: true",
    "Access-Control-Allow-Methods: PUT",
    "Access-Control-Allow-Headers: x-token",
    "Access-Control-Max-Age: 600",
  ]);
  for (
    const refused of [
      await ask("https://a.example.org"),
      await ask("https://xb.example"),
      await ask("https://a.example", "DELETE"),
      await ask("https://a.example", "PUT", "x-token, x-other"),
    ]
  ) assert.deepEqual(refused.all("access-control-allow-origin"), []);
  assert.deepEqual((await send(front.port, "OPTIONS /")).all("x-from"), ["handler"]);
});

Deno.test("an allowed origin may read a response, even that of a failure", async () => {
  const cases = [
    [{ allowed_origin: "*", allow_credentials: true }, ["*"]],
    [{ allowed_origin: "*", allowed_origin_regex: "^https://a\\." }, ["https://a.example"]],
    [{ allowed_origin_regex: "^https://[[:alnum:]]+\\.example$" }, ["https://a.example"]],
    [{ allowed_origin: "*", allowed_origin_regex: "^https://b\\." }, []],
  ] as const;
  for (const [cors, origin] of cases) {
    const section = withHeaders({ cors: { ...cors, exposed_headers: "X-A,X-B" } });
    await using front = await startFront(section, () => Promise.reject(new Error("down")));
    const response = await send(front.port, "GET /", ["Origin: https://a.example"]);
    assert.deepEqual([response.status, response.all("vary")], [500, ["Origin"]]);
    assert.deepEqual(response.all("access-control-allow-origin"), origin);
    assert.deepEqual(response.all("access-control-expose-headers"), origin.map(() => "X-A, X-B"));
  }
});

Deno.test("gzip packs what is worth it, for clients that accept it", async () => {
  const cases = [
    [text(MIN_GZIP_BYTES), "gzip", true],
    [text(MIN_GZIP_BYTES - 1), "gzip", false],
    [text(2000), "br, GZIP;q=0.5", true],
    [text(2000), "*", true],
    [text(2000), "*, gzip;q=0", false],
    [text(2000), "identity", false],
    [text(2000, ["content-type", "image/png"]), "gzip", false],
    [text(2000, ["Content-Type", "image/svg+xml"]), "gzip", true],
    [text(2000, ["Content-Encoding", "br"]), "gzip", false],
    [text(2000, ["Cache-Control", "no-transform"]), "gzip", false],
  ] as const;
  for (const [index, [handler, accepted, isPacked]] of cases.entries()) {
    await using front = await startFront(GZIP, handler);
    const response = await send(front.port, "GET /", [`Accept-Encoding: ${accepted}`]);
    assert.equal(response.all("content-encoding").includes("gzip"), isPacked, `case ${index}`);
  }
});

Deno.test("a packed response unpacks to its body, varies, and has a weak tag", async () => {
  for (const size of [2000, 3_000_000]) {
    await using front = await startFront(GZIP, text(size, ["ETag", '"a"']));
    const response = await fetch(front.url);
    assert.equal(await response.text(), "x".repeat(size));
    assert.equal(response.headers.get("etag"), 'W/"a"');
    assert.equal(response.headers.get("vary"), "Accept-Encoding");
  }
});

Deno.test("gzip sends each chunk of a stream before the next exists", async () => {
  const pipe = new TransformStream<Uint8Array, Uint8Array>();
  const writer = pipe.writable.getWriter();
  await using front = await startFront(
    GZIP,
    () => ({ status: 200, headers: [], body: pipe.readable }),
  );
  writer.write(encode("one"));
  const response = await fetch(front.url);
  assert.equal(response.headers.get("vary"), "Accept-Encoding");
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  assert.equal((await reader.read()).value, "one");
  writer.write(encode("two".repeat(100_000)));
  writer.close();
  let rest = "";
  for (let read = await reader.read(); !read.done; read = await reader.read()) rest += read.value;
  assert.equal(rest, "two".repeat(100_000));
});

Deno.test("users' middleware runs in order, and can change both request and response", async () => {
  const mark = (name: string): HttpMiddleware => async (request, next, { attributes }) => {
    attributes.set(name, await request.clone().text());
    request.headers.append("X-Seen", name);
    const response = await next();
    response.headers.append("Set-Cookie", `${name}=1`);
    return response;
  };
  const middleware = { a: mark("a"), b: mark("b"), unlisted: mark("unlisted") };
  await using front = await startFront({ middleware: ["b", "otel", "a"] }, describe, {
    middleware,
  });
  const response = await send(front.port, "POST /", ["X: 1", "X: 2", "Content-Length: 2"], "hi");
  const seen = JSON.parse(response.body);
  assert.deepEqual(seen.attributes, [["unlisted", "hi"], ["b", "hi"], ["a", "hi"]]);
  assert.deepEqual(seen.headers.slice(-3), [["X", "1"], ["X", "2"], ["X-Seen", "unlisted, b, a"]]);
  assert.equal(seen.body, "hi");
  assert.deepEqual(response.all("set-cookie"), ["a=1", "b=1", "unlisted=1"]);
  assert.deepEqual(front.lines.map((line) => [line.level, line.name]), [["warn", "otel"]]);
});

Deno.test("middleware can pass on another request, answer by itself, or fail", async () => {
  const own: HttpMiddleware = (request, next) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/own") return new Response("mine", { status: 401 });
    if (pathname === "/throw") throw new Error("secret");
    if (pathname === "/nothing") return undefined as never;
    return next(new Request("http://b/new", { method: "PUT", body: "longer" }));
  };
  await using front = await startFront({}, describe, { middleware: { own } });
  const post = async (path: string) => {
    const response = await fetch(front.url + path, { method: "POST", body: "hi" });
    return [response.status, await response.text()] as const;
  };
  assert.deepEqual(await post("/own"), [401, "mine"]);
  assert.deepEqual(await post("/throw"), [500, "Internal Server Error\n"]);
  assert.deepEqual(await post("/nothing"), [500, "Internal Server Error\n"]);
  const { method, url, body } = JSON.parse((await post("/"))[1]);
  assert.deepEqual([method, url, body], ["PUT", "http://b/new", "longer"]);
});

Deno.test("the size limit holds for a body that passes through middleware", async () => {
  const size = 1024 * 1024 + 1;
  const chunked = `${size.toString(16)}\r\n${"x".repeat(size)}\r\n0\r\n\r\n`;
  const passes: HttpMiddleware = (_request, next) => next();
  const reads: HttpMiddleware = async (request) => new Response(await request.bytes());
  for (const own of [passes, reads]) {
    await using front = await startFront({ max_request_size: 1 }, describe, {
      middleware: { own },
    });
    const response = await send(front.port, "POST /", ["Transfer-Encoding: chunked"], chunked);
    assert.equal(response.status, 413);
  }
});

Deno.test("a streamed response that middleware drops is closed", async () => {
  const closed = Promise.withResolvers<void>();
  const body = bodyStream({ read: () => Promise.resolve(encode("x")), close: closed.resolve });
  const own: HttpMiddleware = async (_request, next) => (await next(), new Response("other"));
  const handler = () => ({ status: 200, headers: [], body });
  await using front = await startFront({}, handler, { middleware: { own } });
  assert.equal(await (await fetch(front.url)).text(), "other");
  await closed.promise;
});

Deno.test("middleware can return what it fetched from a server that compresses", async () => {
  await using upstream = await startFront(GZIP, text(2000));
  await using front = await startFront({}, describe, {
    middleware: { own: () => fetch(upstream.url) },
  });
  assert.equal(await (await fetch(front.url)).text(), "x".repeat(2000));
});

Deno.test("a body that is passed on twice fails the second time, and is not empty", async () => {
  const own = async (_request, next) => (await (await next()).bytes(), next());
  await using front = await startFront({}, describe, { middleware: { own } });
  assert.equal((await send(front.port, "GET /")).status, 200);
  assert.equal((await send(front.port, "POST /", ["Content-Length: 1"], "a")).status, 500);
  assert.match(String(front.lines[0].error), /used up the request's body/);
});

Deno.test("middleware that replaces a streamed body does not inherit its length", async () => {
  const own = async (_request, next) => {
    const response = await next();
    return new Response(`${await response.text()}!`, response);
  };
  const body = new Response("hi").body;
  const handler = () => ({ status: 200, headers: [["Content-Length", "2"]], body });
  await using front = await startFront({}, handler, { middleware: { own } });
  assert.equal(await (await fetch(front.url)).text(), "hi!");
});
