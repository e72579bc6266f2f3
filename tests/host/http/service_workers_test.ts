import { fileURLToPath } from "node:url";
import { assert } from "../../support/assert.ts";
import { startSite } from "./site.ts";

const moduleOf = (name: string) => ({ module: fileURLToPath(new URL(name, import.meta.url)) });

async function post(url: string, argument: unknown = {}, more: Record<string, string> = {}) {
  const headers = { "content-type": "application/json", ...more };
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(argument) });
  return { status: response.status, text: await response.text() };
}

Deno.test("a module of services is served, with its interceptors, and to no page", async () => {
  await using site = await startSite({}, moduleOf("services_app.ts"));
  const call = (name: string, ...rest: [unknown?, Record<string, string>?]) =>
    post(`${site.url}/Arith/${name}`, ...rest);
  assert.equal(JSON.parse((await call("Multiply", { A: 7, B: 6 })).text), 42);
  assert.match((await call("Where")).text, /tcp:\/\/127\.0\.0\.1:\d+/);
  assert.match(
    (await call("Count", {}, { accept: "text/event-stream" })).text,
    /data: 1\n.*data: 2\n/s,
  );
  assert.equal((await call("Secret")).status, 403);
  assert.equal((await call("Where", {}, { origin: "https://other.example" })).status, 403);
  const rpc = { jsonrpc: "2.0", id: 1, method: "Arith.Multiply", params: { A: 2, B: 3 } };
  assert.equal(JSON.parse((await post(site.url, rpc)).text).result, 6);
});

Deno.test("a module's own Server is served, and is not taken for a service", async () => {
  await using site = await startSite({}, moduleOf("server_app.ts"));
  const bearer = { authorization: "Bearer right" };
  assert.equal(JSON.parse((await post(`${site.url}/Me/Name`, {}, bearer)).text), "ada");
  assert.equal((await post(`${site.url}/Me/Name`)).status, 401);
  assert.equal(
    JSON.parse((await post(`${site.url}/server/close`, {}, bearer)).text).code,
    "unimplemented",
  );
});
