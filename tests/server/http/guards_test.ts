import { dial, method, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { RawPeer } from "../../support/raw_peer.ts";
import { aborted, gate, serve } from "../../support/rpc.ts";
import { bothWays, item, join, site, text, utf8 } from "./support.ts";

const APP = "https://app.example.com";
const Echo = (value) => value;
const statusOf = async (pending) => {
  const response = await pending;
  await response.body?.cancel();
  return response.status;
};
const head = (path, lines) =>
  utf8(`POST ${path} HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n${lines}\r\n\r\n`);

bothWays("no page of an unlisted origin runs a method", async (site) => {
  let runs = 0;
  await using web = await site({ S: { Run: () => ++runs } }, { origins: [`${APP}:443/`] });
  const rpc = JSON.stringify({ jsonrpc: "2.0", method: "S.Run", id: 1 });
  // The server's own origin is what a page has after DNS rebinding.
  for (const origin of ["https://evil.example", "null", "", web.base, `${APP}.evil.example`]) {
    assert.equal(await statusOf(web.post("/S/Run", {}, { origin })), 403);
    assert.equal(await statusOf(web.post("/", rpc, { origin })), 403);
    assert.equal(
      await statusOf(web.send("/S/Run", { method: "OPTIONS", headers: { origin } })),
      403,
    );
  }
  const forms = ["text/plain", "application/x-www-form-urlencoded", "multipart/form-data"];
  for (const type of [...forms, "text/plain; application/json", ""]) {
    assert.equal(await statusOf(web.post("/S/Run", {}, { "content-type": type })), 415);
    assert.equal(await statusOf(web.post("/", rpc, { "content-type": type })), 415);
  }
  for (const method of ["GET", "HEAD", "PUT"]) {
    const headers = { accept: "text/event-stream", "content-type": "application/json" };
    const query = "?connect=v1&encoding=json&message=%7B%7D";
    assert.equal(await statusOf(web.send(`/S/Run${query}`, { method, headers })), 405);
  }
  assert.equal(runs, 0);
  assert.deepEqual(await web.ask("/S/Run", {}, { origin: APP }), [200, 1]);
});

bothWays("a listed origin gets CORS, on failures too", async (site) => {
  const Tag = (_, { responseHeaders }) => responseHeaders.set("etag", "7");
  await using web = await site({ S: { Tag } }, { origins: [APP, "*"] });
  const { headers } = await web.send("/S/Tag", {
    method: "OPTIONS",
    headers: { origin: APP, "access-control-request-headers": "ferry-exact,tenant" },
  });
  assert.equal(headers.get("access-control-allow-headers"), "ferry-exact,tenant");
  const corsOf = async (path, origin) => {
    const response = await web.post(path, {}, { origin });
    await response.body.cancel();
    return ["allow-origin", "allow-credentials", "expose-headers"]
      .map((name) => response.headers.get(`access-control-${name}`));
  };
  const [origin, credentials, exposed] = await corsOf("/S/Tag", APP);
  assert.deepEqual([origin, credentials], [APP, "true"]);
  assert.match(exposed, /Ferry-Exact.*etag/);
  assert.equal((await corsOf("/S/Nope", APP))[0], APP);
  assert.deepEqual((await corsOf("/S/Tag", "https://other.example")).slice(0, 2), ["*", null]);
});

Deno.test("what is not an origin is refused at the start", () => {
  for (const bad of ["app.example.com", `${APP}/path`, "null", "https://*.example.com"]) {
    assert.throws(() => new Server({ origins: [bad] }), /is not an origin/);
  }
  assert.throws(() => new Server({ origins: APP }), /must be a list/);
});

bothWays("each request is judged by its own token or cookie", async (site) => {
  const authenticate = ({ token, headers }) =>
    token === "secret" ? "bearer" : /user=(\w+)/.exec(headers.get("cookie"))?.[1];
  await using web = await site({ S: { Who: (_, { peer }) => peer.identity } }, { authenticate });
  assert.deepEqual(await web.ask("/S/Who", {}, { authorization: "bearer secret" }), [
    200,
    "bearer",
  ]);
  assert.deepEqual(await web.ask("/S/Who", {}, { cookie: "user=ada" }), [200, "ada"]);
  const refused = await web.post("/S/Who", {}, { authorization: "Bearer guess" });
  assert.deepEqual([refused.status, refused.headers.get("www-authenticate")], [401, "Bearer"]);
  assert.equal((await refused.json()).code, "unauthenticated");
  for (const path of ["/S/Nope", "/"]) assert.equal((await web.ask(path, {}))[0], 401);
  assert.equal(await statusOf(web.send("/openapi.json")), 401);
  assert.equal((await web.stream("/S/Who", [{}]))[0].error.code, "unauthenticated");
});

Deno.test("a stranger is refused before its body, and holds no place", async () => {
  const authenticate = ({ token }) => token === "secret";
  const held = gate();
  const services = { S: { Echo: held.handler } };
  await using served = await serve(services, { authenticate }, { maxConnections: 1 });
  using stranger = await RawPeer.connect(served.address);
  await stranger.send(head("/S/Echo", "Content-Length: 100"));
  assert.match(await stranger.line(), /401/);

  using user = await RawPeer.connect(served.address);
  const lines = "Authorization: Bearer secret\r\nConnection: close\r\nContent-Length: 1";
  const request = [head("/S/Echo", lines), utf8("1")];
  await user.send(...request);
  const { release } = await held.next();
  using late = await RawPeer.connect(served.address);
  await late.send(...request);
  assert.match(await late.rest(), /429.*limit of 1 connections/s);
  release(1);
  assert.match(await user.line(), /200/);
});

Deno.test("an HTTP connection holds a place between its requests", async () => {
  await using served = await serve({ S: { Echo } }, {}, { maxConnections: 1 });
  using idle = await RawPeer.connect(served.address);
  await idle.send(head("/S/Echo", "Content-Length: 1"), utf8("1"));
  assert.match(await idle.line(), /200/);
  await assert.rejects(dial(served.address), /limit of 1 connections/);
});

bothWays("OpenAPI is there only with reflection", async (site) => {
  await using open = await site({ S: { Echo } });
  assert.deepEqual(Object.keys((await (await open.send("/openapi.json")).json()).paths), [
    "/S/Echo",
  ]);
  await using closed = await site({ S: { Echo } }, { reflection: false });
  assert.equal(await statusOf(closed.send("/openapi.json")), 404);
});

Deno.test("fetch works under a prefix, which may be stated", async () => {
  const rpc = { jsonrpc: "2.0", method: "S.Echo", params: [1], id: 1 };
  for (const prefix of [undefined, "/api/rpc/"]) {
    await using web = await site({ S: { Echo } }, { prefix }, true);
    web.server.register({ ping: () => "pong" });
    assert.deepEqual(await web.ask("/api/rpc/S/Echo", 1), [200, 1]);
    assert.deepEqual(await web.ask("/api/rpc/ping", 1), [200, "pong"]);
    assert.equal((await web.ask("/api/rpc/S/Nope", 1))[0], 404);
    assert.equal((await web.ask("/api/rpc", rpc))[1].result, 1);
    assert.equal((await web.ask("/api/rpc/", rpc))[1].result, 1);
    const { servers } = await (await web.send("/api/rpc/openapi.json")).json();
    assert.equal(servers[0].url, "/api/rpc");
    assert.equal((await web.ask("/elsewhere/S/Echo", 1))[0], prefix ? 404 : 200);
  }
});

bothWays("a shutdown lets calls end, and answers those that outlast its grace", async (site) => {
  const held = gate();
  await using web = await site({ S: { Hold: held.handler } });
  const quick = web.ask("/S/Hold", 1);
  const first = await held.next();
  const slow = web.ask("/S/Hold", 2);
  const { context } = await held.next();
  const closing = web.server.close();
  first.release("done");
  assert.deepEqual(await quick, [200, "done"]);
  web.server.close({ grace: 0 });
  assert.deepEqual(await slow, [503, {
    code: "unavailable",
    message: "The server is shutting down",
  }]);
  assert.equal((await aborted(context.signal)).code, "unavailable");
  await closing;
  assert.equal(web.server.connections, 0);
});

Deno.test("a closed server's fetch runs nothing, and says that another may be tried", async () => {
  await using web = await site({ S: { Run: () => assert.fail("It ran") } }, {}, true);
  await web.server.close();
  const [status, { unstarted }] = await web.ask("/S/Run", {});
  assert.deepEqual([status, unstarted], [503, true]);
});

bothWays("the arguments of HTTP calls count against the memory budget", async (site) => {
  const held = gate();
  await using web = await site({ S: { Hold: held.handler, Echo } }, { maxBufferedBytes: 4e6 });
  const costly = Array(50_000).fill({});
  const first = web.ask("/S/Hold", costly);
  const { release } = await held.next();
  const [status, { message }] = await web.ask("/S/Hold", costly);
  assert.equal(status, 429);
  assert.match(message, /maxBufferedBytes/);
  assert.deepEqual(await web.ask("/S/Echo", 1), [200, 1]);
  release(1);
  await first;
  assert.equal((await web.ask("/S/Echo", costly))[0], 200);
});

Deno.test("an argument stream is read only a little ahead of its handler", async () => {
  const held = gate();
  await using web = await site(
    { S: { Echo, Hold: method({ stream: true }, held.handler) } },
    {},
    true,
  );
  const piece = item("x".repeat(50_000));
  let pulled = 0;
  const body = new ReadableStream({
    pull: (to) => pulled++ < 100 ? to.enqueue(piece) : to.close(),
  });
  const answer = web.stream("/S/Hold", body);
  const { argument, release } = await held.next();
  for (let i = 0; i < 20; i++) await web.ask("/S/Echo", i);
  assert.ok(pulled > 1 && pulled < 10, `${pulled} pieces were read`);
  release((await Array.fromAsync(argument)).length);
  assert.deepEqual(await answer, [100, {}]);
});

Deno.test("a request cut at any byte is handed over whole", async () => {
  const request = join([head("/S/Echo", "Connection: close\r\nContent-Length: 2"), utf8("42")]);
  const server = new Server().register("S", { Echo });
  for (let cut = 1; cut < 12; cut++) {
    const written = [];
    await server.serveConn({
      readable: ReadableStream.from([request.slice(0, cut), request.slice(cut)]),
      writable: new WritableStream({ write: (chunk) => void written.push(chunk) }),
    });
    assert.match(text(join(written)), /^HTTP\/1.1 200 .*\r\n42$/s, `cut at ${cut}`);
  }
});

Deno.test("a chunked body that nobody wants does not cost the next request", async () => {
  await using served = await serve({ S: { Echo } });
  using peer = await RawPeer.connect(served.address);
  const chunk = utf8(`100000\r\n${" ".repeat(0x100000)}\r\n0\r\n\r\n`);
  await peer.send(head("/S/Nope", "Transfer-Encoding: chunked"), chunk);
  await peer.send(head("/S/Echo", "Connection: close\r\nContent-Length: 2"), utf8("42"));
  assert.match(await peer.rest(), /404.*200 .*42$/s);
});

bothWays("any other HTTP method gets 405", async (site) => {
  await using web = await site({ S: { Echo } });
  assert.equal(await statusOf(web.send("/S/Echo", { method: "PROPFIND" })), 405);
});

Deno.test("no path makes OpenAPI name another host", async () => {
  await using web = await site({ S: { Echo } }, {}, true);
  const { servers } = await (await web.send("//other.example/openapi.json")).json();
  assert.deepEqual(servers, [{ url: "/other.example" }]);
});
