import { answerRequest } from "../../../transport/http/mod.ts";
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
