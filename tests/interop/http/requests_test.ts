import { encode, openWith, send } from "../../host/http/harness.ts";
import { startSite } from "../../host/http/site.ts";
import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";
import { curl, curlJson, md5, PHP, statusOf } from "./support.ts";

for (const [kind, server] of Object.entries(PHP)) {
  peerTest(`a PHP worker is served end to end: ${kind}`, ["php", "curl"], async (t) => {
    using uploads = tempFolder();
    using files = tempFolder();
    await using site = await startSite(
      { uploads: { dir: uploads.path, forbid: [".php"] } },
      server,
      {
        middleware: kind === "1.x" ? {} : {
          note: (_request, next, { attributes }) => (attributes.set("user", "é"), next()),
        },
      },
    );
    const { url } = site;
    const binary = Uint8Array.from({ length: 300_000 }, (_, i) => i * 7);
    Deno.writeFileSync(`${files.path}/binary`, binary);
    Deno.writeTextFileSync(`${files.path}/empty`, "");

    await t.step("the head of a request", async () => {
      const headers = ["X-Two: 1", "x-two: é", "__proto__: p", "User-Agent:", "Accept:"];
      const cookie = "sid=a%20b; __proto__=c";
      const args = [...headers.flatMap((line) => ["-H", line]), "-b", cookie];
      assert.deepEqual(await curlJson(...args, `${url}/p?a[]=%20`), {
        remoteAddr: "127.0.0.1",
        protocol: "HTTP/1.1",
        method: "GET",
        uri: `${url}/p?a[]=%20`,
        headers: { "X-Two": ["1", "é"], ["__proto__"]: ["p"], Cookie: [cookie] },
        cookies: { sid: "a b", ["__proto__"]: "c" },
        rawQuery: "a[]=%20",
        parsed: false,
        uploads: [],
        attributes: kind === "1.x" ? [] : { user: "é" },
        body: "",
        env: ["http", kind === "1.x" && "true", false],
      });
    });

    await t.step("forms", async () => {
      const fields = { a: { b: ["1", "é"] }, ["__proto__"]: "x" };
      for (const flag of ["-d", "-F"]) {
        const args = ["a[b][]=1", "a[b][]=é", "__proto__=x"].flatMap((field) => [flag, field]);
        const { parsed, body } = await curlJson(...args, url);
        assert.deepEqual([parsed, body], [true, fields]);
      }
      assert.deepEqual((await curlJson("-d", "", url)).body, {});
    });

    await t.step("uploads: empty, several, nested, with a non-ASCII name, forbidden", async () => {
      const args = [
        `none=@${files.path}/empty`,
        `a[b][]=@${files.path}/binary;filename=résumé 日本.pdf`,
        `a[b][]=@${files.path}/binary;filename=shell.PHP`,
        "text=v",
      ].flatMap((field) => ["-F", field]);
      const seen = await curlJson(...args, url);
      assert.deepEqual(seen.body, { text: "v" });
      assert.deepEqual(seen.uploads, {
        none: ["empty", 0, 0, md5("")],
        a: {
          b: [
            ["résumé 日本.pdf", binary.length, 0, md5(binary)],
            ["shell.PHP", 0, kind === "1.x" ? 7 : 8, null],
          ],
        },
      });
      assert.deepEqual(uploads.names(), []);
    });

    await t.step("binary bodies, whole, chunked and over HTTP/2", async () => {
      for (const way of [[], ["-H", "Transfer-Encoding: chunked"], ["--http2-prior-knowledge"]]) {
        const body = ["--data-binary", `@${files.path}/binary`, "-H", "Content-Type: a/b"];
        await curl(...way, ...body, "-o", `${files.path}/echo`, `${url}/echo`);
        assert.equal(md5(Deno.readFileSync(`${files.path}/echo`)), md5(binary));
      }
    });

    await t.step("several Set-Cookie headers", async () => {
      const query = "status=200&h[Set-Cookie][]=a=1,2&h[Set-Cookie][]=b=%C3%A9";
      const text = await curl("-i", `${url}/reply?${query}`);
      assert.deepEqual(text.match(/(?<=^set-cookie: ).*/gim), ["a=1,2", "b=é"]);
    });

    await t.step("HEAD, 204 and 304 have no body, and the connection goes on", async () => {
      const urls = [204, 304, 200].map((status) => `${url}/reply?status=${status}`);
      const report = ["-w", "[%{http_code} %{num_connects}]"];
      assert.equal(await curl(...report, ...urls), "[204 1][304 0]body[200 0]");
      assert.match(await curl("-I", ...report, urls[2], urls[2]), /\r\n\r\n\[200 1].*\[200 0]$/s);
    });

    await t.step("a line break in a worker's header cannot split the response", async () => {
      const query = "status=200&h[X-A][]=a%0D%0AX-B:1%0D%0A%0D%0Ac%01&h[X-C%0D%0AX-B][]=1";
      const response = await send(site.port, `GET /reply?${query}`);
      assert.deepEqual([response.all("x-a"), response.all("x-b")], [["a  X-B:1    c"], []]);
      assert.match(response.body, /^body$/);
    });

    await t.step("a failure is a bare 500, and leaves no file", async () => {
      for (const path of ["/fail", "/crash", "/reply?status=99", "/reply?status=103"]) {
        const text = await curl("-w", "%{http_code}", "-F", `f=@${files.path}/binary`, url + path);
        assert.equal(text, "Internal Server Error\n500");
        assert.deepEqual(uploads.names(), []);
      }
      assert.equal(await statusOf(url), 200);
    });
  });
}

for (const kind of ["json", "protobuf"] as const) {
  peerTest(`a PHP worker's responses are streamed: ${kind}`, ["php", "curl"], async (t) => {
    using uploads = tempFolder();
    await using site = await startSite({ uploads: { dir: uploads.path } }, PHP[kind]);
    const { url } = site;

    await t.step("an informational status is sent ahead of the response", async () => {
      for (const version of ["--http1.1", "--http2-prior-knowledge"]) {
        const text = await curl("-i", version, `${url}/hints`);
        assert.match(text, /^\S+ 103 .*\r\nlink: <\/a.css>; rel=preload\r\n\r\n\S+ 201 /i);
        assert.match(text, /text\/plain.*\r\n\r\nabcdefghijkl$/s);
      }
    });

    await t.step("a client that leaves, or sent HEAD, frees the worker", async () => {
      const [{ pid }] = await site.pool.workers();
      const reader = (await fetch(`${url}/ticks`)).body!.getReader();
      assert.deepEqual((await reader.read()).value!.slice(0, 5), encode("tick\n"));
      await reader.cancel();
      assert.equal(await statusOf(`${url}/ticks`, { method: "HEAD" }), 200);
      assert.equal(await statusOf(url), 200);
      assert.equal((await site.pool.workers())[0].pid, pid);
    });

    await t.step("uploads last until the stream ends", async () => {
      assert.equal(await curl("-F", "f=content;filename=a", `${url}/late`), "late content");
      assert.deepEqual(uploads.names(), []);
    });

    await t.step("a worker that dies halfway cuts the connection", async () => {
      await assert.rejects(curl(`${url}/half`), /curl: \((18|52|56)\)/);
      assert.equal(await statusOf(url), 200);
    });
  });
}

peerTest("raw_body passes forms on as they came", ["php", "curl"], async () => {
  await using site = await startSite({ raw_body: true }, PHP.json);
  const { parsed, body } = await curlJson("-d", "a[]=1", site.url);
  assert.deepEqual([parsed, body], [false, "a[]=1"]);
  assert.match((await curlJson("-F", "f=x;filename=a", site.url)).body, /filename="a"/);
});

peerTest("1,500 fields pass, and 5,000 files are refused and removed", ["php"], async () => {
  using uploads = tempFolder();
  await using site = await startSite({ uploads: { dir: uploads.path } }, PHP.json);
  const post = (count: number, value: string | File) => {
    const body = new FormData();
    for (let i = 0; i < count; i++) body.append("f[]", value);
    return fetch(site.url, { method: "POST", body });
  };
  assert.equal((await (await post(1500, "x")).json()).body.f.length, 1500);
  const refused = await post(5000, new File(["x"], "a"));
  assert.equal(refused.status, 413);
  assert.match(await refused.text(), /more than 4096 fields and files/);
  assert.deepEqual(uploads.names(), []);
});

peerTest("a client that leaves mid-request costs no file and no worker", ["php"], async () => {
  using uploads = tempFolder();
  using gate = tempFolder();
  await using site = await startSite({ uploads: { dir: uploads.path } }, PHP.json);
  const [{ pid }] = await site.pool.workers();
  const body = '--X\r\nContent-Disposition: form-data; name=f; filename="a"\r\n\r\nabc\r\n--X--';
  const request = `POST /block?until=${gate.path}/open HTTP/1.1\r\nHost: a\r\n` +
    `Content-Type: multipart/form-data; boundary=X\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

  const uploading = await openWith(site.port, request.slice(0, -8));
  await until(() => uploads.names().length === 2);
  uploading.close();
  await until(() => uploads.names().length === 0);

  const waiting = await openWith(site.port, request);
  await until(() => site.pool.stats().running === 1);
  waiting.close();
  Deno.writeTextFileSync(`${gate.path}/open`, "");
  await until(() => uploads.names().length === 0);
  assert.equal(await statusOf(site.url), 200);
  assert.deepEqual((await site.pool.workers()).map((one) => [one.pid, one.jobs]), [[pid, 2]]);
});
