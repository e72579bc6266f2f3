import { answerRequest } from "../../../transport/http/mod.ts";
import { isServed, mayBeAborted } from "../../../transport/http/served_request.ts";
import { assert } from "../../support/assert.ts";
import { echo, textOf } from "./support.ts";

Deno.test("a web Request is served as an exchange", async () => {
  const post = (body) => new Request("https://a.example/b?c#d", { method: "POST", body });
  const response = await answerRequest(post("é"), echo);
  assert.deepEqual([...response.headers], [["content-length", "12"]]);
  assert.equal(await response.text(), "POST /b?c é");
  assert.equal((await answerRequest(post(new Uint8Array(2 << 20)), echo)).status, 413);
  const broken = new ReadableStream({ pull: (controller) => controller.error(new Error("lost")) });
  assert.equal((await answerRequest(post(broken), echo)).status, 400);
});

Deno.test("only Deno.serve's own requests are taken at their word", async () => {
  const seen = [];
  await using web = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const copy = new Request(request.url, { method: "POST", headers: request.headers });
    seen.push([request, copy].flatMap((one) => [isServed(one), mayBeAborted(one)]));
    return answerRequest(request, async (exchange) => {
      exchange.respond(200, [["Content-Type", "application/json"]], await exchange.bytes(1 << 20));
    });
  });
  using client = Deno.createHttpClient({});
  const url = `http://127.0.0.1:${web.addr.port}`;
  for (const body of ["", "42", "x".repeat(16_384), "x".repeat(16_385)]) {
    const response = await fetch(url, { method: "POST", body, client });
    assert.equal(response.headers.get("content-length"), String(body.length));
    assert.equal(await response.text(), body);
    assert.deepEqual(seen.pop(), [true, false, false, true]);
  }
  // As from a middleware that inflates the body, and keeps the headers.
  const body = new ReadableStream({ pull: (endless) => endless.enqueue(new Uint8Array(65_536)) });
  const liar = new Request(url, { method: "POST", headers: { "content-length": "2" }, body });
  assert.equal((await answerRequest(liar, echo)).status, 413);
});

Deno.test("a streamed Response holds its writer back, and cancelling it is leaving", async () => {
  const done = Promise.withResolvers();
  const response = await answerRequest(new Request("http://a/"), async (exchange) => {
    let count = 0;
    exchange.start(200, []);
    for (; !exchange.hasLeft && count < 1000; count++) await exchange.write("x".repeat(40_000));
    done.resolve(count);
  });
  const reader = response.body.getReader();
  assert.equal(textOf((await reader.read()).value).length, 40_000);
  await reader.cancel();
  assert.ok(await done.promise < 5);
});

Deno.test("a Request's signal tells that the client has left", async () => {
  const controller = new AbortController();
  let signal;
  const request = new Request("http://a/", { signal: controller.signal });
  const response = answerRequest(request, (exchange) => void (signal = exchange.signal));
  controller.abort();
  assert.deepEqual([signal.aborted, (await response).status], [true, 499]);
});

Deno.test("a streamed body fails at the signal, but only after its reader could cancel it", async () => {
  const stream = async () => {
    const controller = new AbortController();
    const left = Promise.withResolvers();
    const request = new Request("http://a/", { signal: controller.signal });
    const { body } = await answerRequest(request, (exchange) => {
      exchange.start(200, []);
      exchange.onLeave(left.resolve);
    });
    controller.abort();
    await left.promise;
    return body;
  };
  await (await stream()).cancel();
  await assert.rejects((await stream()).getReader().read(), /aborted/);
});
