import { dnsSrv, type DnsSrvOptions } from "../../client/dns_srv.ts";
import { assert } from "../support/assert.ts";
import { cname, LOOPBACK_4, LOOPBACK_6, srv, startNameServer } from "./name_server.ts";

const NAME = "_ferry._tcp.shop.test";

async function watch(records: Parameters<typeof startNameServer>[0][string], more?: DnsSrvOptions) {
  const zone = { [NAME]: records, "a.shop.test": [LOOPBACK_4], "b.shop.test": [LOOPBACK_6] };
  const dns = await startNameServer(zone);
  const stop = new AbortController();
  const discovery = dnsSrv(NAME, { nameServer: dns.nameServer, interval: 5, ...more });
  const lists = discovery.watch(stop.signal)[Symbol.asyncIterator]();
  return {
    zone,
    dns,
    stop,
    next: async () => (await lists.next()).value,
    async [Symbol.asyncDispose]() {
      stop.abort();
      await lists.return?.();
      await dns[Symbol.asyncDispose]();
    },
  };
}

Deno.test("SRV records of the best priority become addresses, less stale targets", async () => {
  await using lists = await watch([
    srv(20, 7003, "a.shop.test"),
    srv(10, 7002, "b.shop.test"),
    srv(10, 7001, "a.shop.test"),
    srv(10, 7004, "gone.shop.test"),
  ]);
  assert.deepEqual(await lists.next(), ["tcp://127.0.0.1:7001", "tcp://[::1]:7002"]);
});

Deno.test("the name and its targets may be aliases, but not in a circle", async () => {
  await using lists = await watch([cname("first.shop.test")]);
  Object.assign(lists.zone, {
    "first.shop.test": [cname("second.shop.test")],
    "second.shop.test": [srv(0, 7001, "alias.shop.test"), srv(0, 7002, "b.shop.test")],
    "alias.shop.test": [cname("a.shop.test")],
  });
  assert.deepEqual(await lists.next(), ["tcp://127.0.0.1:7001", "tcp://[::1]:7002"]);
  await using circle = await watch([cname(NAME)]);
  await assert.rejects(circle.next(), { code: "unavailable", message: /more than 8 aliases/ });
});

Deno.test("TLS addresses keep the host name that the certificate must match", async () => {
  await using lists = await watch([srv(0, 7001, "a.shop.test")], { scheme: "tls" });
  assert.deepEqual(await lists.next(), ["tls://a.shop.test:7001"]);
});

Deno.test("only a change of records yields a list, and the target '.' empties it", async () => {
  const records = [srv(0, 7001, "a.shop.test"), srv(0, 7002, "a.shop.test")];
  await using lists = await watch(records, { scheme: "tls" });
  assert.equal((await lists.next()).length, 2);
  const change = lists.next();
  records.reverse();
  await lists.dns.nextQuery();
  await lists.dns.nextQuery();
  lists.zone[NAME] = [srv(0, 0, ".")];
  assert.deepEqual(await change, []);
});

Deno.test("a name server that fails leaves the list as it was, until it is back", async () => {
  const failed = Promise.withResolvers<Error>();
  await using lists = await watch([srv(0, 7001, "a.shop.test")], { onError: failed.resolve });
  assert.deepEqual(await lists.next(), ["tcp://127.0.0.1:7001"]);
  lists.zone[NAME] = "fail";
  const change = lists.next();
  assert.match((await failed.promise).message, /Cannot look up the SRV records of "_ferry/);
  lists.zone[NAME] = [srv(0, 7003, "b.shop.test")];
  assert.deepEqual(await change, ["tcp://[::1]:7003"]);
});

Deno.test("a listed target that stops resolving keeps its address", async () => {
  const records = [srv(0, 7001, "a.shop.test")];
  await using lists = await watch(records);
  await lists.next();
  Object.assign(lists.zone, { "a.shop.test": "fail" });
  records.push(srv(0, 7002, "b.shop.test"));
  assert.deepEqual(await lists.next(), ["tcp://127.0.0.1:7001", "tcp://[::1]:7002"]);
});

Deno.test("a first look-up that finds nothing fails", async () => {
  await using none = await watch([]);
  await assert.rejects(none.next(), { code: "unavailable", message: /_ferry._tcp.shop.test/ });
  await using stale = await watch([srv(0, 7001, "gone.shop.test")]);
  await assert.rejects(stale.next(), /no target has an address/);
});

Deno.test("an abort ends the watch, between look-ups or during one", async () => {
  await using idle = await watch([srv(0, 7001, "a.shop.test")], { interval: 600_000 });
  await idle.next();
  await using waiting = await watch("silent");
  const ends = [idle.next(), waiting.next()];
  await waiting.dns.nextQuery();
  idle.stop.abort();
  waiting.stop.abort();
  assert.deepEqual(await Promise.all(ends), [undefined, undefined]);
});

Deno.test("an interval that no timer can wait is refused", () => {
  for (const interval of [0, NaN, 2 ** 31]) {
    assert.throws(() => dnsSrv(NAME, { interval }), /interval must be from 1 to/);
  }
});
