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

Deno.test("a flood of resets ends the connection", async () => {
  let arrived = Promise.withResolvers();
  await using site = await open(() => arrived.resolve(), { limits: { maxResets: 3 } });
  await using client = http2(site.url);
  let code;
  client.session.on("goaway", (given) => code ??= given);
  while (!client.session.destroyed && !client.session.closed) {
    arrived = Promise.withResolvers();
    const stream = client.session.request({}).on("error", ignore);
    await Promise.race([arrived.promise, client.closed]);
    stream.close(constants.NGHTTP2_CANCEL);
  }
  assert.equal(code, constants.NGHTTP2_ENHANCE_YOUR_CALM);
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
