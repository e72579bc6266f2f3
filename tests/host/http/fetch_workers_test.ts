import { fileURLToPath } from "node:url";
import { assert } from "../../support/assert.ts";
import { until } from "../../support/waiting.ts";
import { encode, openWith, send } from "./harness.ts";
import { startSite } from "./site.ts";

const module = fileURLToPath(new URL("fetch_app.ts", import.meta.url));
const textOf = async (url: string, init?: RequestInit) => await (await fetch(url, init)).text();

Deno.test("a module's fetch handler is served", async (t) => {
  await using site = await startSite({ max_request_size: 4 }, { module });
  const { url, port } = site;

  await t.step("a small request and its response travel whole", async () => {
    const response = await send(
      port,
      "PUT /a?b",
      ["X-Two: 1", "X-Two: 2", "Content-Length: 2"],
      "hi",
    );
    assert.deepEqual(response.all("content-length"), [String(response.body.length)]);
    assert.deepEqual(JSON.parse(response.body), {
      method: "PUT",
      url: "http://example.com/a?b",
      header: "1, 2",
      client: "127.0.0.1",
      attributes: [],
      body: "hi",
    });
    assert.equal((await send(port, "GET /empty")).status, 204);
  });

  await t.step("a large body that is given whole has a length, also for HEAD", async () => {
    for (const [method, size] of [["GET", 400_000], ["HEAD", 0]]) {
      const { all, body } = await send(port, `${method} /medium`);
      assert.deepEqual([all("content-length"), body.length], [["400000"], size]);
    }
  });

  await t.step("a GET's body can be read, and a host that no URL holds is served", async () => {
    const response = await send(port, "GET /a", ["Host: web.1", "Content-Length: 2"], "{}");
    const { method, url, body } = JSON.parse(response.body);
    assert.deepEqual([method, url, body], ["GET", "http://host.invalid/a", "{}"]);
  });

  await t.step("cookies stay apart, and a control character does no harm", async () => {
    const response = await send(port, "GET /headers");
    assert.deepEqual([response.all("set-cookie"), response.all("x-odd")], [["a=1", "b=2"], [
      "a b",
    ]]);
  });

  await t.step("bodies flow both ways at once", async () => {
    const pipe = new TransformStream<Uint8Array, Uint8Array>();
    const writer = pipe.writable.getWriter();
    writer.write(encode("one"));
    const response = await fetch(`${url}/echo`, { method: "POST", body: pipe.readable });
    const reader = response.body!.getReader();
    assert.deepEqual((await reader.read()).value, encode("one"));
    writer.write(encode("two"));
    assert.deepEqual((await reader.read()).value, encode("two"));
    writer.close();
    assert.ok((await reader.read()).done);
  });

  await t.step("bodies of any size arrive", async () => {
    for (const size of [0, 65_536, 65_537, 4 * 1024 * 1024]) {
      const init = { method: "POST", body: new Uint8Array(size) };
      assert.equal(await textOf(`${url}/size`, init), String(size));
    }
    assert.equal((await (await fetch(`${url}/large`)).bytes()).length, 70 * 1024 * 1024);
  });

  await t.step("a streamed body over the limit gets 413", async () => {
    const size = 4 * 1024 * 1024 + 1;
    const chunked = `${size.toString(16)}\r\n${"x".repeat(size)}\r\n0\r\n\r\n`;
    assert.equal(
      (await send(port, "POST /size", ["Transfer-Encoding: chunked"], chunked)).status,
      413,
    );
  });

  await t.step("a handler may answer without reading the body", async () => {
    const init = { method: "POST", body: new Uint8Array(100_000) };
    assert.equal((await fetch(`${url}/empty`, init)).status, 204);
  });

  await t.step("a client that leaves a stream cancels it", async () => {
    const reader = (await fetch(`${url}/events?left`)).body!.getReader();
    assert.deepEqual((await reader.read()).value, encode("first"));
    await reader.cancel();
    assert.equal(await textOf(`${url}/await?left`), "cancelled");
    await send(port, "HEAD /events?head");
    assert.equal(await textOf(`${url}/await?head`), "cancelled");
  });

  await t.step("a client that leaves before the response aborts the request's signal", async () => {
    const conn = await openWith(port, "GET /hang HTTP/1.1\r\nHost: a\r\n\r\n");
    assert.equal(await textOf(`${url}/await?started`), "started");
    conn.close();
    assert.equal(await textOf(`${url}/await?aborted`), "aborted");
    await until(() => site.pool.stats().running === 0);
  });

  await t.step("a failure is a bare 500, or a cut connection once the head has left", async () => {
    for (const path of ["/throw", "/nothing", "/crash"]) {
      const { status, body } = await send(port, `GET ${path}`);
      assert.deepEqual([status, body], [500, "Internal Server Error\n"]);
    }
    const broken = assert.rejects((await fetch(`${url}/breaks`)).text());
    await textOf(`${url}/signal?begun`);
    await broken;
    assert.equal((await send(port, "GET /")).status, 200);
  });
});

Deno.test("a reload changes workers and middleware, and one that fails changes nothing", async () => {
  const pool = { num_workers: 1 };
  await using site = await startSite({}, { module, env: { MARK: "old" } });
  const state = async () => {
    const response = await send(site.port, "GET /");
    return [JSON.parse(response.body).mark, ...response.all("x-mark")];
  };
  const marked = { pool, middleware: ["headers"], headers: { response: { "X-Mark": "new" } } };
  const server = { module, env: { MARK: "new" } };
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `127.0.0.1:${taken.addr.port}`;
  await assert.rejects(site.reload({ ...marked, address }, server), /Cannot listen on 127/);
  await assert.rejects(site.reload(marked, { module: `${module}.missing` }));
  const noFetch = { module: fileURLToPath(new URL("no_fetch_app.ts", import.meta.url)) };
  await assert.rejects(site.reload(marked, noFetch), /exports no service/);
  const headers = { cors: { allowed_origin_regex: "\\pL{1001}" } };
  await assert.rejects(site.reload({ ...marked, headers }, server), /origin_regex: .*repeat/);
  await assert.rejects(site.reload(marked, { command: "no-such-program" }));
  assert.deepEqual(await state(), ["old"]);
  await site.reload(marked, server);
  assert.deepEqual(await state(), ["new", "new"]);

  await site.reload({ pool, address: "localhost:0" }, server);
  assert.equal(JSON.parse(await textOf(site.urls[1])).mark, "new");
  await assert.rejects(Deno.connect({ port: site.port }), Deno.errors.ConnectionRefused);
});

Deno.test("a stop ends a request that outlasts the grace time", async () => {
  await using site = await startSite({}, { module });
  const hanging = send(site.port, "GET /hang");
  await send(site.port, "GET /await?started");
  await site.stop(10);
  assert.ok((await hanging).status >= 500);
});
