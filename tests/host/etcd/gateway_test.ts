import { etcdDiscovery, etcdRegister } from "../../../host/etcd/mod.ts";
import { assert } from "../../support/assert.ts";

const ADDRESS = "tcp://a.invalid:7000";

function serve(handler: Deno.ServeHandler) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  return Object.assign(server, { url: `http://127.0.0.1:${server.addr.port}` });
}

Deno.test("bad etcd options are refused before anything is sent", async () => {
  const endpoints = "http://etcd.invalid";
  assert.throws(() => etcdDiscovery("a/b", { endpoints }), /slash: "a\/b"/);
  assert.throws(() => etcdDiscovery("a", { endpoints: [] }), /No etcd endpoint/);
  assert.throws(() => etcdDiscovery("a", { endpoints: "etcd.invalid:2379" }), /http or https URL/);
  assert.throws(() => etcdDiscovery("a", { endpoints: "http://u:p@etcd.invalid" }), /auth option/);
  assert.throws(() => etcdDiscovery("a", { endpoints, refresh: 0 }), /refresh must be from 1/);
  await assert.rejects(
    etcdRegister("a", ADDRESS, { endpoints, ttl: 999 }),
    /ttl must be from 1000/,
  );
});

Deno.test("when no member answers, the error names each and why", async () => {
  const release = Promise.withResolvers<Response>();
  await using notEtcd = serve(() => new Response("<h1>Not here</h1>", { status: 404 }));
  await using silent = serve(() => release.promise);
  const options = { endpoints: [notEtcd.url, silent.url], timeout: 1500 };
  const error = await etcdRegister("a", ADDRESS, options).catch((error) => error);
  release.resolve(new Response());
  assert.equal(error.code, "unavailable");
  assert.ok(error.message.includes(`${notEtcd.url}: not an answer of etcd (HTTP 404): "<h1>Not`));
  assert.ok(error.message.includes(`${silent.url}: no answer in 1500 ms`));
});

Deno.test("discovery fails when it cannot get a first list, and bounds what it reads", async () => {
  await using server = serve(() => new Response("x".repeat(16 * 1024 * 1024 + 1)));
  const discovery = etcdDiscovery("a", { endpoints: server.url, timeout: 60_000 });
  await assert.rejects(
    Array.fromAsync(discovery.watch(new AbortController().signal)),
    /Cannot watch the service "a": .* over 16 MiB/,
  );
});
