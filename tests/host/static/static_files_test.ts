import { assert } from "../../support/assert.ts";
import { isWindows, symlinkTest } from "../../support/platform.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { describe, send, startFront } from "../http/harness.ts";

const LARGE = "0123456789".repeat(40_000);
const MODIFIED = "Wed, 01 Jan 2020 00:00:00 GMT";

/** Windows makes links only with a privilege, so there the tests go without. */
const link = (target: string, path: string) => isWindows || Deno.symlinkSync(target, path);

async function startStatic(options: object = {}, generation = 3, middleware = ["static"]) {
  const folder = tempFolder();
  const root = `${folder.path}/public`;
  Deno.mkdirSync(`${root}/dir.d`, { recursive: true });
  Deno.mkdirSync(`${root}-private`);
  const files = {
    "a.txt": "0123456789",
    "large.css": LARGE,
    "é b.JS": "js",
    "a..b.svg": "svg",
    "favicon.ico": "",
    "a.constructor": "",
    "bare": "bare",
    "index.php": "secret",
    "UPPER.PHP": "secret",
    ".htaccess": "secret",
    "../outside.txt": "secret",
    "../public-private/key.txt": "secret",
  };
  for (const [name, text] of Object.entries(files)) {
    Deno.writeTextFileSync(`${root}/${name}`, text);
    Deno.utimeSync(`${root}/${name}`, new Date(MODIFIED), new Date(MODIFIED));
  }
  const links = {
    "out.txt": "../outside.txt",
    "up": "..",
    "sibling": "../public-private",
    "source.txt": "index.php",
    "alias.txt": "a.txt",
    "loop.txt": "loop.txt",
    "../current": "public",
  };
  for (const [name, target] of Object.entries(links)) link(target, `${root}/${name}`);
  const dir = isWindows ? root : `${folder.path}/current`;
  const section = { middleware, static: { dir, forbid: [".php", ".htaccess"], ...options } };
  const front = await startFront(section, describe, { generation });
  return {
    ...front,
    root,
    get: (path: string, ...headers: string[]) => send(front.port, `GET ${path}`, headers),
    async [Symbol.asyncDispose]() {
      await front.close();
      folder[Symbol.dispose]();
    },
  };
}

Deno.test("a file is served with its type and length", async () => {
  await using site = await startStatic({ response: { "Cache-Control": "max-age=60" } });
  const cases = [
    ["/a.txt?v=1", "text/plain; charset=utf-8", "0123456789"],
    ...isWindows ? [] : [["/alias.txt", "text/plain; charset=utf-8", "0123456789"]],
    ["/large.css", "text/css; charset=utf-8", LARGE],
    ["/%C3%A9%20b.JS", "text/javascript; charset=utf-8", "js"],
    ["/a..b.svg", "image/svg+xml", "svg"],
    ["/favicon.ico", "image/x-icon", ""],
    ["/a.constructor", "application/octet-stream", ""],
  ];
  for (const [path, type, body] of cases) {
    for (const method of ["GET", "HEAD"]) {
      const response = await send(site.port, `${method} ${path}`);
      assert.deepEqual(response.all("content-type"), [type]);
      assert.deepEqual(response.all("content-length"), [String(body.length)]);
      assert.deepEqual(response.all("cache-control"), ["max-age=60"]);
      assert.equal(response.body, method === "GET" ? body : "");
    }
  }
});

Deno.test("no spelling of a path escapes the root or the forbid list", async () => {
  const climbing = [
    ...["/../outside.txt", "/%2e%2e/outside.txt", "/.%2E%2foutside.txt", "/..%5coutside.txt"],
    ...["/dir.d/../../outside.txt", "/..\\outside.txt", "/../public-private/key.txt"],
  ];
  const passedOn = [
    ...["/index.php", "/index.PHP", "/UPPER.PHP", "/index%2ephp", "/index.ph%70", "/.htaccess"],
    ...[
      "/index.php/",
      "/index.php/.",
      "/index.php.",
      "/index.php%20",
      "//index.php",
      "/./index.php",
    ],
    ...[
      "/index.php%00.txt",
      "/index.php%0a",
      "/index.php?.txt",
      "/index.php#.txt",
      "/index.php;.txt",
    ],
    ...["/index.php::$DATA", "/%252e%252e/outside.txt", "/%c0%ae%c0%ae/outside.txt", "/%zz.txt"],
    ...["/out.txt", "/up/outside.txt", "/sibling/key.txt", "/source.txt", "/loop.txt"],
    ...["/dir.d", "/", "/a.txt/", `/${"x".repeat(5000)}.txt`],
  ];
  for (const generation of [1, 3]) {
    await using site = await startStatic({}, generation);
    for (const path of climbing) assert.equal((await site.get(path)).status, 403, path);
    for (const path of [...passedOn, `/${site.root}-private/key.txt`]) {
      assert.deepEqual((await site.get(path)).all("x-from"), ["handler"], path);
    }
  }
});

Deno.test("the allow and always lists, the method and the generation decide what is served", async () => {
  const outcome = async (options: object, start: string, generation = 3) => {
    await using site = await startStatic(options, generation);
    const response = await send(site.port, start);
    return response.all("x-from")[0] ?? response.status;
  };
  assert.equal(await outcome({ allow: [".txt", ".php"] }, "GET /a.txt"), 200);
  assert.equal(await outcome({ allow: [".txt", ".php"] }, "GET /large.css"), "handler");
  assert.equal(await outcome({ allow: [".txt", ".php"] }, "GET /index.php"), "handler");
  assert.equal(await outcome({ always: [".png"] }, "GET /missing.png"), 404);
  assert.equal(await outcome({}, "GET /missing.png"), "handler");
  assert.equal(await outcome({}, "POST /a.txt"), "handler");
  assert.equal(await outcome({}, "GET /bare"), "handler");
  assert.equal(await outcome({}, "GET /bare", 1), 200);
});

Deno.test("conditional requests follow the tag and the time", async () => {
  await using site = await startStatic({ calculate_etag: true });
  const [etag] = (await site.get("/a.txt")).all("etag");
  const earlier = "Tue, 31 Dec 2019 23:59:59 GMT";
  const cases = [
    [304, `If-None-Match: "other", W/${etag}`],
    [304, "If-None-Match: *"],
    [200, 'If-None-Match: "other"', `If-Modified-Since: ${MODIFIED}`],
    [304, `If-Modified-Since: ${MODIFIED}`],
    [200, `If-Modified-Since: ${earlier}`],
    [200, "If-Modified-Since: never"],
    [200, `If-Match: ${etag}`],
    [412, `If-Match: W/${etag}`],
    [412, `If-Unmodified-Since: ${earlier}`],
    [206, "Range: bytes=1-", `If-Range: ${etag}`],
    [206, "Range: bytes=1-", `If-Range: ${MODIFIED}`],
    [200, "Range: bytes=1-", 'If-Range: "other"'],
  ] as const;
  for (const [status, ...headers] of cases) {
    assert.equal((await site.get("/a.txt", ...headers)).status, status, headers.join());
  }
  Deno.writeTextFileSync(`${site.root}/a.txt`, "9876543210");
  assert.equal((await site.get("/a.txt", `If-None-Match: ${etag}`)).body, "9876543210");
});

Deno.test("a weak tag validates a cache, but not a range", async () => {
  await using site = await startStatic({ calculate_etag: true, weak: true });
  const [etag] = (await site.get("/a.txt")).all("etag");
  assert.match(etag, /^W\/"/);
  assert.equal((await site.get("/a.txt", `If-None-Match: ${etag}`)).status, 304);
  assert.equal((await site.get("/a.txt", "Range: bytes=1-", `If-Range: ${etag}`)).status, 200);
});

Deno.test("a range gives exactly its bytes", async () => {
  await using site = await startStatic();
  const cases = {
    "2-4": [206, "bytes 2-4/10", "234"],
    "9-": [206, "bytes 9-9/10", "9"],
    "8-99999999999999999999": [206, "bytes 8-9/10", "89"],
    "-3": [206, "bytes 7-9/10", "789"],
    "-30": [206, "bytes 0-9/10", "0123456789"],
    "10-": [416, "bytes */10", ""],
    "-0": [416, "bytes */10", ""],
    "4-2": [200, undefined, "0123456789"],
    "0-1,4-5": [200, undefined, "0123456789"],
  };
  for (const [range, expected] of Object.entries(cases)) {
    const response = await site.get("/a.txt", `Range: bytes=${range}`);
    assert.deepEqual([response.status, response.all("content-range")[0], response.body], expected);
  }
  assert.equal(
    (await site.get("/large.css", "Range: bytes=3-300003")).body,
    LARGE.slice(3, 300004),
  );
});

Deno.test("a file is compressed wherever gzip stands in the list, but a range is not", async () => {
  for (const middleware of [["static", "gzip"], ["gzip", "static"]]) {
    await using site = await startStatic({}, 3, middleware);
    const whole = await site.get("/large.css", "Accept-Encoding: gzip");
    assert.deepEqual(whole.all("content-encoding"), ["gzip"]);
    assert.equal(await (await fetch(`${site.url}/large.css`)).text(), LARGE);
    const range = await site.get("/large.css", "Accept-Encoding: gzip", "Range: bytes=0-4999");
    assert.equal(range.body, LARGE.slice(0, 5000));
  }
});

Deno.test("a root that is not a directory is refused at the start", async () => {
  const section = { middleware: ["static"], static: { dir: "/no/such/folder" } };
  await assert.rejects(startFront(section), /http\.static\.dir: "\/no\/such\/folder" is not a dir/);
});

Deno.test("dot files are private under any spelling or link, but .well-known is served", async () => {
  await using site = await startStatic({ forbid: [] }, 1);
  for (const dir of [".git", ".well-known"]) Deno.mkdirSync(`${site.root}/${dir}`);
  const hidden = [
    ".env.production",
    ".git/config",
    "dir.d/.a.txt",
    ".well-known/.a",
    ".well-known.a",
  ];
  for (const name of [...hidden, ".well-known/a.txt"]) {
    Deno.writeTextFileSync(`${site.root}/${name}`, "x");
  }
  link(".git", `${site.root}/linked`);
  for (const path of [...hidden, "%2egit/config", "/.git%2fconfig", "linked/config"]) {
    assert.deepEqual((await site.get(`/${path}`)).all("x-from"), ["handler"], path);
  }
  assert.equal((await site.get("/.well-known/a.txt")).body, "x");
  assert.equal((await site.get("/./bare")).body, "bare");
});

symlinkTest("a link out of the root is explained once, and followed on request", async () => {
  await using refusing = await startStatic();
  for (const path of ["/absent.txt", "/out.txt", "/up/outside.txt"]) await refusing.get(path);
  assert.equal(refusing.lines.length, 1);
  assert.match(refusing.lines[0].message, /^"\/out\.txt" .* http\.static\.follow_symlinks/);

  await using site = await startStatic({ follow_symlinks: true });
  const outside = Deno.readTextFileSync(`${site.root}/../outside.txt`);
  for (const path of ["/out.txt", "/up/outside.txt"]) {
    assert.equal((await site.get(path)).body, outside);
  }
  // The other rules still hold for what a link leads to.
  for (const [link, name] of [["code.txt", "code.php"], ["env.txt", ".env"]]) {
    Deno.writeTextFileSync(`${site.root}/../${name}`, "secret");
    Deno.symlinkSync(`../${name}`, `${site.root}/${link}`);
    for (const path of [`/${link}`, `/up/${name}`]) {
      assert.deepEqual((await site.get(path)).all("x-from"), ["handler"], path);
    }
  }
  assert.deepEqual(site.lines, []);
});

Deno.test("a name with no extension is served under /.well-known/", async () => {
  await using site = await startStatic({});
  Deno.mkdirSync(`${site.root}/.well-known/acme-challenge`, { recursive: true });
  Deno.writeTextFileSync(`${site.root}/.well-known/acme-challenge/token`, "proof");
  assert.equal((await site.get("/.well-known/acme-challenge/token")).body, "proof");
  assert.deepEqual((await site.get("/.well-known/../bare")).status, 403);
});
