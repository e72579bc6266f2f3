// What every version of HTTP must do alike.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import { fromFetch, HttpError } from "../../../transport/http/mod.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { assert } from "../../support/assert.ts";
import { authority } from "../../support/certificates.ts";
import { testNeeding } from "../../support/platform.ts";
import { echo, http2, open, textOf } from "./support.ts";

const issuer = await authority();
const serverTls = { ...await issuer.issue("localhost"), ca: issuer.ca };
const clientTls = { ...await issuer.issue("ada"), ca: issuer.ca, servername: "localhost" };

/** Starts a server, and gives a way to make requests of it in one version. */
async function start(version, isSecure, handler, options = {}) {
  const server = await open(handler, { ...options, tls: isSecure ? serverTls : undefined });
  const tls = isSecure ? clientTls : {};
  const client = version === "2.0" ? http2(server.url, tls) : undefined;
  const sent = [];
  function request(method, path, headers = {}) {
    const interim = [];
    const head = Promise.withResolvers();
    let stream, trailers = {};
    if (client) {
      stream = client.session.request({ ":method": method, ":path": path, ...headers }, {
        endStream: false,
      });
      stream.on("headers", (lines) => interim.push([lines[":status"], lines.link]));
      stream.on("trailers", (lines) => trailers = lines);
      stream.on("response", (headers) => head.resolve([headers[":status"], headers, stream]));
    } else {
      const options = { method, headers, agent: false, ...tls };
      stream = (isSecure ? https : http).request(server.url + path, options);
      stream.on("information", (one) => interim.push([one.statusCode, one.headers.link]));
      stream.on("response", (one) => head.resolve([one.statusCode, one.headers, one]));
    }
    stream.on("error", head.reject);
    head.promise.catch(() => {});
    sent.push({ stream, closed: new Promise((resolve) => stream.on("close", resolve)) });
    async function whole() {
      const [status, headers, body] = await head.promise;
      const bytes = await new Blob(await Array.fromAsync(body)).bytes();
      trailers = Object.fromEntries(Object.entries(body.trailers ?? trailers));
      return { status, headers, bytes, text: textOf(bytes), trailers, interim };
    }
    return { stream, head: head.promise, whole };
  }
  return {
    errors: server.errors,
    server: server.server,
    request,
    ask(method, path, body?, headers?) {
      const { stream, whole } = request(method, path, headers);
      stream.end(body);
      return whole();
    },
    async [Symbol.asyncDispose]() {
      for (const { stream } of sent) stream.destroy();
      await client?.[Symbol.asyncDispose]();
      await server[Symbol.asyncDispose]();
      await Promise.all(sent.map(({ closed }) => closed));
    },
  };
}

// Under Wine the stream is closed with no answer. The cause is not known.
const earlyAnswerTest = testNeeding("an answer during an HTTP/2 upload");

for (const version of ["1.1", "2.0"]) {
  const test = (name, body, define = Deno.test) =>
    define(
      `HTTP/${version}: ${name}`,
      () => body((handler, options) => start(version, false, handler, options)),
    );

  Deno.test(`HTTP/${version}: over TLS, a handler sees the request and the certificate`, async () => {
    await using site = await start(version, true, (exchange) => {
      const { method, target, version, isSecure, peer, length, authority } = exchange;
      const seen = [method, target, version, isSecure, peer.certificate.subject.CN, length];
      const names = exchange.headers.map(([name]) => name).filter((name) => /^[x:]/.test(name));
      exchange.respond(200, [], JSON.stringify([...seen, authority.split(":").length, names]));
    });
    const { text } = await site.ask("PUT", "/a?b", "hi", { "content-length": 2, "X-One": "1" });
    assert.deepEqual(JSON.parse(text), ["PUT", "/a?b", version, true, "ada", 2, 2, ["x-one"]]);
  });

  test("bodies arrive whole, and one over the limit gets 413", async (start) => {
    await using site = await start(echo);
    for (const body of ["", "é", "é".repeat(3000), "x".repeat(700_000)]) {
      assert.equal((await site.ask("POST", "/", body)).text, `POST / ${body}`);
    }
    assert.equal((await site.ask("GET", "/", "{}", { "content-length": 2 })).text, "GET / {}");
    const { stream, whole } = site.request("POST", "/", { "content-length": 2 << 20 });
    stream.write("x");
    assert.equal((await whole()).status, 413);
  });

  test("1xx, repeated headers and trailers are sent as such", async (start) => {
    await using site = await start((exchange) => {
      exchange.inform(103, [["Link", "</a>"]]);
      const headers = [["Set-Cookie", "a"], ["Set-Cookie", "b"], ["X-Bad", "é\r\nX-Evil: 1"]];
      exchange.respond(201, [...headers, ["bad name", ""], ["Content-Length", "1"]], "body", [
        ["X-Sum", "7"],
      ]);
    });
    const { status, headers, text, trailers, interim } = await site.ask("GET", "/");
    assert.deepEqual([status, text, trailers, interim], [201, "body", { "x-sum": "7" }, [[
      103,
      "</a>",
    ]]]);
    assert.deepEqual([headers["set-cookie"], headers["x-bad"]], [["a", "b"], "é  X-Evil: 1"]);
    assert.ok(Date.parse(headers.date) > 0);
  });

  test("HEAD, 204 and 304 get no body, and a stream is told to stop", async (start) => {
    const left = Promise.withResolvers<void>();
    await using site = await start((exchange) => {
      if (exchange.target !== "/stream") {
        return exchange.respond(+exchange.target.slice(1), [], "é");
      }
      exchange.start(200, [["Content-Length", "9"]]);
      exchange.onLeave(left.resolve);
    });
    const seen = async (method, path) => {
      const { text, headers } = await site.ask(method, path);
      return [text, headers["content-length"]];
    };
    assert.deepEqual(await seen("HEAD", "/200"), ["", "2"]);
    assert.deepEqual(await seen("GET", "/204"), ["", undefined]);
    assert.deepEqual(await seen("GET", "/304"), ["", undefined]);
    assert.deepEqual(await seen("HEAD", "/stream"), ["", "9"]);
    await left.promise;
  });

  test("both bodies can be under way at once", async (start) => {
    await using site = await start(async (exchange) => {
      exchange.start(200, []);
      for (let chunk; (chunk = await exchange.read());) await exchange.write(chunk);
      exchange.end();
    });
    const { stream, head } = site.request("POST", "/");
    stream.write("ping");
    const [, , body] = await head;
    assert.equal(textOf((await once(body, "data"))[0]), "ping");
    stream.end("pong");
    assert.equal(textOf((await once(body, "data"))[0]), "pong");
  });

  test("a client that does not read holds the writer back, and is cut off", async (start) => {
    const budget = new MemoryBudget();
    const done = Promise.withResolvers<number>();
    await using site = await start(async (exchange) => {
      const piece = new Uint8Array(256 * 1024);
      let sent = 0;
      exchange.start(200, []);
      while (!exchange.hasLeft && (sent += piece.length) < 2 ** 28) await exchange.write(piece);
      done.resolve(sent);
    }, { budget, limits: { stallTimeout: 40 } });
    site.request("GET", "/").stream.end();
    assert.ok(await done.promise < 2 ** 26);
    await site.server.close(0);
    assert.equal(budget.used, 0);
  });

  test("a handler hears that its client has left", async (start) => {
    const arrived = Promise.withResolvers();
    await using site = await start(arrived.resolve);
    const { stream } = site.request("GET", "/");
    stream.end();
    const exchange = await arrived.promise;
    const left = once(exchange.signal, "abort");
    stream.destroy();
    await left;
    assert.ok(exchange.hasLeft);
    exchange.respond(200, [], "dropped");
  });

  test("a body that is cut short is never taken for a whole one", async (start) => {
    const arrived = Promise.withResolvers();
    await using site = await start(arrived.resolve);
    const { stream } = site.request("POST", "/");
    stream.write("half");
    const exchange = await arrived.promise;
    assert.equal(textOf(await exchange.read()), "half");
    const next = exchange.read();
    stream.destroy(new Error("gone"));
    await assert.rejects(next, { status: 400 });
  });

  test("a failure is 500 or its own status, and later it cuts the response", async (start) => {
    await using site = await start(async (exchange) => {
      if (exchange.target === "/own") throw new HttpError(418, "Teapot");
      if (exchange.target === "/early") throw new Error("secret");
      exchange.start(200, exchange.target === "/short" ? [["Content-Length", "9"]] : []);
      await exchange.write("half");
      if (exchange.target === "/short") return exchange.end();
      throw new Error("late");
    });
    const { status, text } = await site.ask("GET", "/early");
    assert.deepEqual([status, text], [500, "Internal Server Error\n"]);
    await assert.rejects(site.ask("GET", "/late"));
    await assert.rejects(site.ask("GET", "/short"));
    assert.equal((await site.ask("GET", "/own")).status, 418);
    assert.match(site.errors.map(({ message }) => message).join(), /^secret,late,.*shorter/);
  });

  test("a stalled body gets 408, unless it may be silent", async (start) => {
    await using site = await start((exchange) => {
      if (exchange.target === "/quiet") exchange.allowSilence();
      return echo(exchange);
    }, { limits: { stallTimeout: 20 } });
    const quiet = site.request("POST", "/quiet");
    quiet.stream.write("a");
    for (const _ of [1, 2]) {
      const stalled = site.request("POST", "/");
      stalled.stream.write("a");
      assert.equal((await stalled.whole()).status, 408);
    }
    quiet.stream.end("b");
    assert.equal((await quiet.whole()).text, "POST /quiet ab");
  });

  test("a body that the budget cannot hold gets 503, and gives its memory back", async (start) => {
    const budget = new MemoryBudget(600_000);
    await using site = await start(async (exchange) => {
      exchange.respond(200, [], String((await exchange.bytes(Infinity)).length));
    }, { budget });
    const { stream, whole } = site.request("POST", "/");
    stream.write(new Uint8Array(700_000));
    assert.match((await whole()).text, /limit of 600000 buffered bytes/);
    assert.equal((await site.ask("POST", "/", new Uint8Array(200_000))).text, "200000");
    await site.server.close(0);
    assert.deepEqual([budget.used, budget.kept], [0, 0]);
  }, version === "2.0" ? earlyAnswerTest : Deno.test);

  test("a body is counted until its handler is done, though its client has left", async (start) => {
    const budget = new MemoryBudget();
    const [read, done] = [Promise.withResolvers(), Promise.withResolvers()];
    await using site = await start(async (exchange) => {
      await exchange.bytes(Infinity);
      read.resolve(exchange.signal);
      await done.promise;
    }, { budget });
    const { stream } = site.request("POST", "/");
    stream.end(new Uint8Array(1000));
    const left = once(await read.promise, "abort");
    stream.destroy();
    await left;
    assert.equal(budget.kept, 1000);
    done.resolve();
    await new Promise((resolve) => setTimeout(resolve));
    assert.equal(budget.kept, 0);
  });

  test("closing lets a request finish", async (start) => {
    const arrived = Promise.withResolvers();
    await using site = await start(arrived.resolve);
    const answer = site.ask("GET", "/");
    const exchange = await arrived.promise;
    const closed = site.server.close(60_000);
    setTimeout(() => exchange.respond(200, [], "x".repeat(300_000)));
    assert.equal((await answer).text.length, 300_000);
    await closed;
  });

  test("no request sees the async context of another", async (start) => {
    const storage = new AsyncLocalStorage();
    await using site = await start((exchange) => {
      exchange.respond(200, [], String(storage.getStore()));
      storage.enterWith("leaked");
    });
    for (const _ of [1, 2]) assert.equal((await site.ask("GET", "/")).text, "undefined");
  });

  test("a fetch function serves an exchange", async (start) => {
    await using site = await start(fromFetch(async (request) => {
      const text = `${new URL(request.url).search} ${await request.text()}`;
      return new Response(text, { status: 202, headers: { "x-got": request.headers.get("x-a") } });
    }));
    const { status, headers, text } = await site.ask("POST", "/?q", "body", { "x-a": "1" });
    assert.deepEqual([status, headers["x-got"], text], [202, "1", "?q body"]);
    assert.equal((await site.ask("TRACE", "/")).status, 501);
  });
}
