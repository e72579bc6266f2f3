import { etcdDiscovery, etcdRegister } from "../../../addons/etcd/mod.ts";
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
  await using learner = serve(() =>
    Response.json({ code: 9, message: "etcdserver: rpc not supported for learner" })
  );
  await using silent = serve(() => release.promise);
  const failure = (endpoints: string[], timeout: number) =>
    etcdRegister("a", ADDRESS, { endpoints, timeout }).catch((error) => error);
  const wrong = await failure([learner.url, notEtcd.url], 60_000);
  const late = await failure([silent.url], 20);
  release.resolve(new Response());
  assert.deepEqual([wrong.code, late.code], ["unavailable", "unavailable"]);
  assert.ok(wrong.message.includes(`${learner.url}: etcd refused: etcdserver: rpc not supported`));
  assert.ok(wrong.message.includes(`${notEtcd.url}: not an answer of etcd (HTTP 404): "<h1>Not`));
  assert.ok(late.message.includes(`${silent.url}: no answer in 20 ms`));
});

Deno.test("discovery fails when it cannot get a first list, and bounds what it reads", async () => {
  const cases: [string, RegExp][] = [
    ["x".repeat(16 * 1024 * 1024 + 1), /Cannot watch the service "a": .* over 16 MiB/],
    [`{"header":{},"kvs":[${"{},".repeat(2_000_000)}{}]}`, /over 64 MiB once decoded/],
    [JSON.stringify({ code: 3, message: "m".repeat(9000) }), /etcd refused: m{500}$/],
  ];
  for (const [answer, message] of cases) {
    await using server = serve(() => new Response(answer));
    const discovery = etcdDiscovery("a", { endpoints: server.url, timeout: 60_000, onError() {} });
    const lists = discovery.watch(new AbortController().signal)[Symbol.asyncIterator]();
    await assert.rejects(lists.next(), message);
  }
});

Deno.test("a watch cannot grow the list without end", async () => {
  const header = { revision: "1" };
  const events = ["a", "b", "c"].map((letter) => {
    const kv = { key: letter.repeat(6_000_000), value: btoa(ADDRESS) };
    return `${JSON.stringify({ result: { header, events: [{ kv }] } })}\n`;
  });
  await using server = serve(({ url }) =>
    url.endsWith("/watch") ? new Response(events.join("")) : Response.json({ header })
  );
  const stop = new AbortController();
  const onError = (error: Error) => stop.abort(error);
  const discovery = etcdDiscovery("a", { endpoints: server.url, timeout: 60_000, onError });
  assert.deepEqual(await Array.fromAsync(discovery.watch(stop.signal)), [[], [ADDRESS]]);
  assert.match(stop.signal.reason.message, /the list is over 16 MiB/);
});

Deno.test("a renewal leaves a silent member within the lease, whatever the timeout", async () => {
  const [release, renewed] = [Promise.withResolvers<Response>(), Promise.withResolvers()];
  const answer = () => Response.json({ header: {}, ID: "7", TTL: "2" });
  await using silent = serve(({ url }) => url.endsWith("/keepalive") ? release.promise : answer());
  await using other = serve(async (request) => {
    renewed.resolve([new URL(request.url).pathname, await request.json()]);
    return answer();
  });
  const options = { endpoints: [silent.url, other.url], ttl: 1000, timeout: 2 ** 30 };
  await using _registration = await etcdRegister("a", ADDRESS, options);
  const request = await renewed.promise;
  release.resolve(new Response());
  assert.deepEqual(request, ["/v3/lease/keepalive", { ID: "7" }]);
});
