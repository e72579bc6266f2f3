import { once } from "node:events";
import { constants } from "node:http2";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { assert } from "../../support/assert.ts";
import { echo, http2, open, raw } from "./support.ts";

const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const ignore = () => {};
const textOf = async (stream) => (await Array.fromAsync(stream.setEncoding("utf8"))).join("");

Deno.test("a request's trailers follow its body, and split cookies are joined", async () => {
  await using site = await open(async (exchange) => {
    await exchange.bytes(9);
    exchange.respond(200, [], JSON.stringify([exchange.trailers, exchange.header("cookie")]));
  });
  await using client = http2(site.url);
  const stream = client.session.request({ ":method": "PUT", cookie: ["a=1", "b=2"] }, {
    waitForTrailers: true,
  });
  stream.on("wantTrailers", () => stream.sendTrailers({ "x-sum": "1" })).end("x");
  assert.deepEqual(JSON.parse(await textOf(stream)), [[["x-sum", "1"]], "a=1; b=2"]);
});

Deno.test("150 headers and a cookie of 100 KB are served", async () => {
  await using site = await open((exchange) =>
    exchange.respond(200, [], `${exchange.headers.length} ${exchange.header("cookie").length}`)
  );
  await using client = http2(site.url, { maxSendHeaderBlockLength: 1 << 20 });
  const many = Object.fromEntries(Array.from({ length: 150 }, (_, i) => [`x-${i}`, "1"]));
  const cookie = Array(4).fill("c".repeat(25_000));
  assert.equal(await textOf(client.session.request({ ...many, cookie })), "154 100006");
});

Deno.test("a response ends a stream whose request goes on", async () => {
  await using site = await open((exchange) => {
    if (exchange.target === "/bare") return exchange.respond(200, []);
    exchange.respond(200, [], "no", exchange.target === "/trailers" ? [["x", "1"]] : undefined);
  });
  await using client = http2(site.url);
  for (const path of ["/bare", "/body", "/trailers"]) {
    const stream = client.session.request({ ":method": "PUT", ":path": path });
    let text = "";
    stream.on("data", (chunk) => text += chunk).write("x");
    await once(stream, "close");
    assert.deepEqual([text, stream.rstCode], [path === "/bare" ? "" : "no", 0]);
  }
});

Deno.test("after many resets a connection takes no more requests, but ends those it has", async () => {
  let arrived = Promise.withResolvers();
  await using site = await open((one) => arrived.resolve(one), { limits: { maxResets: 3 } });
  await using client = http2(site.url);
  const answer = textOf(client.session.request({}));
  const bystander = await arrived.promise;
  const goaway = once(client.session, "goaway");
  for (let i = 0; i < 4; i++) {
    arrived = Promise.withResolvers();
    const stream = client.session.request({}).on("error", ignore);
    await arrived.promise;
    stream.close(constants.NGHTTP2_CANCEL);
  }
  assert.equal((await goaway)[0], constants.NGHTTP2_NO_ERROR);
  bystander.respond(200, [], "whole");
  assert.equal(await answer, "whole");
  await client.closed;
});

Deno.test("an idle connection gets GOAWAY, after being told the limit on streams", async () => {
  await using site = await open(echo, { limits: { idleTimeout: 20, maxStreams: 7 } });
  await using client = http2(site.url);
  const events = Promise.all(
    ["remoteSettings", "goaway"].map((name) => once(client.session, name)),
  );
  assert.equal(await textOf(client.session.request({})), "GET / ");
  const [[settings], [code]] = await events;
  assert.deepEqual([settings.maxConcurrentStreams, code], [7, 0]);
});

Deno.test("bodies that nobody reads count against the budget", async () => {
  await using site = await open(ignore, { budget: new MemoryBudget(1_000_000) });
  await using client = http2(site.url);
  for (let i = 0; i < 12; i++) {
    client.session.request({ ":method": "PUT" }).on("error", ignore).write(new Uint8Array(200_000));
  }
  await client.closed;
});

Deno.test("a connection that is not HTTP/2 after all is closed", async () => {
  await using site = await open();
  for (const text of [`${PREFACE}${"\xff".repeat(40)}`, "PRI * HTTP/2.0\r\nHost: a\r\n\r\n"]) {
    using client = await raw(site.port, text);
    assert.doesNotMatch(await client.rest(), /HTTP/);
  }
  assert.deepEqual(site.errors, []);
});

Deno.test("a request that overtakes the reset before it waits, and the connection goes on", async () => {
  const served = [];
  const [first, third] = [Promise.withResolvers(), Promise.withResolvers()];
  await using site = await open((exchange) => {
    served.push(exchange.target);
    (exchange.target === "/3" ? third : first).resolve();
  }, { limits: { maxStreams: 1 } });
  const frame = (type, flags, id, body = "") =>
    String.fromCharCode(0, 0, body.length, type, flags, 0, 0, 0, id) + body;
  const get = (id) => frame(1, 5, id, `\x82\x86\x04\x02/${id}\x01\x01a`);
  const cancel = (id) => frame(3, 0, id, "\0\0\0\x08");
  using client = await raw(site.port, PREFACE + frame(4, 0, 0) + get(1));
  await first.promise;
  await client.send(frame(4, 1, 0) + get(3) + get(5) + frame(6, 0, 0, "pingpong"));
  await client.until("pingpong");
  assert.deepEqual(served, ["/1"]);
  await client.send(cancel(5) + cancel(1));
  await third.promise;
  assert.deepEqual(served, ["/1", "/3"]);
});

Deno.test("raw UTF-8 in a target is escaped, as in HTTP/1", async () => {
  await using site = await open();
  await using client = http2(site.url);
  const stream = client.session.request({ ":path": "/?q=\xc3\xa9" });
  assert.equal(await textOf(stream), "GET /?q=%C3%A9 ");
});
