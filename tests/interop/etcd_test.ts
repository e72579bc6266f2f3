import { etcdDiscovery, type EtcdDiscoveryOptions, etcdRegister } from "../../addons/etcd/mod.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { startEtcd, startEtcdCluster } from "./servers.ts";

// Only listed, never dialled.
const [A, B, C, D] = ["a", "b", "c", "d"].map((name) => `tcp://${name}.invalid:7000`);
const quiet = { onError() {} };

async function post(url: string, path: string, body: object) {
  const response = await fetch(`${url}/v3/${path}`, { method: "POST", body: JSON.stringify(body) });
  const answer = await response.json();
  assert.ok(response.ok, JSON.stringify(answer));
  return answer;
}

const put = (url: string, key: string, value: string) =>
  post(url, "kv/put", { key: btoa(`/ferry/services/${key}`), value: btoa(value) });

function watch(options: EtcdDiscoveryOptions) {
  const stop = new AbortController();
  const discovery = etcdDiscovery("arith", { ...quiet, ...options });
  const lists = discovery.watch(stop.signal)[Symbol.asyncIterator]();
  return {
    next: async () => (await lists.next()).value,
    async [Symbol.asyncDispose]() {
      const last = lists.next();
      stop.abort();
      assert.equal((await last).done, true);
    },
  };
}

peerTest("etcd discovery follows registrations", ["etcd"], async (t) => {
  await using etcd = await startEtcd();
  const options = { endpoints: etcd.url };

  await t.step("servers come and go, and other services stay apart", async () => {
    await using lists = watch(options);
    assert.deepEqual(await lists.next(), []);
    await using _other = await etcdRegister("arith2", C, options);
    await using b = await etcdRegister("arith", B, options);
    assert.deepEqual(await lists.next(), [B]);
    await using _a = await etcdRegister("arith", A, options);
    assert.deepEqual(await lists.next(), [A, B]);
    await b.close();
    assert.deepEqual(await lists.next(), [A]);
  });

  await t.step("closing revokes the lease", async () => {
    assert.equal((await post(etcd.url, "lease/leases", {})).leases, undefined);
  });

  await t.step("a successor on the same address stays listed", async () => {
    const old = await etcdRegister("arith", A, options);
    await using _successor = await etcdRegister("arith", A, options);
    await old.close();
    await using lists = watch(options);
    assert.deepEqual(await lists.next(), [A]);
  });

  await t.step("a kept lease outlives a longer one that nobody keeps", async () => {
    await using _a = await etcdRegister("arith", A, { ...options, ttl: 3000 });
    const { ID } = await post(etcd.url, "lease/grant", { TTL: 5 });
    const key = btoa("/ferry/services/arith/dead");
    await post(etcd.url, "kv/put", { key, value: btoa(B), lease: ID });
    await using lists = watch(options);
    assert.deepEqual(await lists.next(), [A, B]);
    assert.deepEqual(await lists.next(), [A]);
  });

  await t.step("a lost lease is replaced", async () => {
    await using _a = await etcdRegister("arith", A, { ...options, ttl: 3000 });
    await using lists = watch(options);
    assert.deepEqual(await lists.next(), [A]);
    await post(etcd.url, "lease/revoke", (await post(etcd.url, "lease/leases", {})).leases[0]);
    assert.deepEqual(await lists.next(), []);
    assert.deepEqual(await lists.next(), [A]);
  });

  await t.step("changes that were compacted away are caught up with", async () => {
    const errors: Error[] = [];
    await using lists = watch({ ...options, onError: (error) => errors.push(error) });
    assert.deepEqual(await lists.next(), []);
    await put(etcd.url, "arith/1", A);
    const { header } = await put(etcd.url, "arith/2", B);
    await post(etcd.url, "kv/compaction", { revision: header.revision, physical: true });
    assert.deepEqual(await lists.next(), [A, B]);
    assert.deepEqual(errors, []);
  });

  await t.step("a value that is no address is skipped and reported", async () => {
    const errors: Error[] = [];
    await put(etcd.url, "arith/2", "not an address");
    await using lists = watch({ ...options, onError: (error) => errors.push(error) });
    assert.deepEqual(await lists.next(), [A]);
    assert.match(errors[0].message, /Skipped etcd key "\/ferry\/services\/arith\/2"/);
  });
});

for (const wipe of [false, true]) {
  const name = `an etcd outage keeps the list, and registration returns${
    wipe ? " though etcd lost its data" : ""
  }`;
  peerTest(name, ["etcd"], async () => {
    await using etcd = await startEtcd();
    const [watchFailed, renewalFailed] = [Promise.withResolvers(), Promise.withResolvers()];
    const options = { endpoints: etcd.url, ttl: 3000 };
    await using _a = await etcdRegister("arith", A, { ...options, onError: renewalFailed.resolve });
    await using lists = watch({ ...options, onError: watchFailed.resolve });
    assert.deepEqual(await lists.next(), [A]);

    const change = lists.next();
    await etcd.kill();
    assert.match(String(await watchFailed.promise), /Cannot watch the service "arith"/);
    assert.match(String(await renewalFailed.promise), /Cannot renew .* Cannot reach etcd/);
    await etcd.start({ wipe });

    await using fresh = watch(options);
    while ((await fresh.next()).length === 0);
    await using _b = await etcdRegister("arith", B, options);
    assert.deepEqual(await change, [A, B]);
  });
}

peerTest("a frozen or dead etcd member is left for another", ["etcd"], async () => {
  const members = await startEtcdCluster(3);
  await using stack = new AsyncDisposableStack();
  for (const member of members) stack.use(member);
  const endpoints = members.map((member) => member.url);
  const options = { endpoints, ...quiet, ttl: 60_000 };
  await using _a = await etcdRegister("arith", A, options);
  await using lists = watch({ ...options, refresh: 500 });
  assert.deepEqual(await lists.next(), [A]);

  const change = lists.next();
  members[0].freeze();
  // The two that remain may have to elect a leader first.
  const register = (): ReturnType<typeof etcdRegister> =>
    etcdRegister("arith", B, options).catch(register);
  await using _b = await register();
  assert.deepEqual(await change, [A, B]);

  await members[0].kill();
  await using _c = await etcdRegister("arith", C, options);
  assert.deepEqual(await lists.next(), [A, B, C]);
});

peerTest("etcd's authentication is honoured, also after a restart", ["etcd"], async () => {
  await using etcd = await startEtcd();
  const auth = { name: "root", password: "made up for this test" };
  await post(etcd.url, "auth/user/add", auth);
  await post(etcd.url, "auth/role/add", { name: "root" });
  await post(etcd.url, "auth/user/grant", { user: "root", role: "root" });
  await post(etcd.url, "auth/enable", {});
  const options = { endpoints: etcd.url, auth, ...quiet };

  await assert.rejects(
    etcdRegister("arith", A, { ...options, auth: { ...auth, password: "wrong" } }),
    /Cannot register .* authentication failed/,
  );
  await using _a = await etcdRegister("arith", A, options);
  await using lists = watch(options);
  assert.deepEqual(await lists.next(), [A]);
  const change = lists.next();
  await etcd.kill();
  await etcd.start();
  await using _b = await etcdRegister("arith", B, options);
  assert.deepEqual(await change, [A, B]);
});

peerTest("credentials do no harm while etcd has authentication off", ["etcd"], async () => {
  await using etcd = await startEtcd();
  const auth = { name: "root", password: "made up for this test" };
  const renewed = { endpoints: etcd.url, auth, ttl: 1000, ...quiet };
  await using _a = await etcdRegister("arith", A, renewed);
  await using lists = watch({ ...renewed, refresh: 100 });
  assert.deepEqual(await lists.next(), [A]);

  const change = lists.next();
  await post(etcd.url, "auth/user/add", auth);
  await post(etcd.url, "auth/role/add", { name: "root" });
  await post(etcd.url, "auth/user/grant", { user: "root", role: "root" });
  await post(etcd.url, "auth/enable", {});
  await using _b = await etcdRegister("arith", B, { ...renewed, ttl: 60_000 });
  let list = await change;
  while (list.length < 2) list = await lists.next();
  assert.deepEqual(list, [A, B]);
});

peerTest("a stall that outlasts the leases drops only the dead servers", ["etcd"], async () => {
  await using etcd = await startEtcd();
  let failures = 0;
  const stalled = Promise.withResolvers<void>();
  // Three timeouts of a second each are longer than the leases.
  const onError = () => ++failures === 3 && stalled.resolve();
  const options = { endpoints: etcd.url, ttl: 2000, timeout: 1000 };
  await using _a = await etcdRegister("arith", A, { ...options, ...quiet });
  await using _b = await etcdRegister("arith", B, { ...options, onError });
  const { ID } = await post(etcd.url, "lease/grant", { TTL: 3 });
  const key = btoa("/ferry/services/arith/dead");
  await post(etcd.url, "kv/put", { key, value: btoa(C), lease: ID });
  await using lists = watch({ endpoints: etcd.url });
  assert.deepEqual(await lists.next(), [A, B, C]);

  const change = lists.next();
  const { leases } = await post(etcd.url, "lease/leases", {});
  failures = 0;
  etcd.freeze();
  await stalled.promise;
  etcd.thaw();
  // Renewals race with etcd's own sweep. This makes sure that they lose.
  for (const lease of leases) await post(etcd.url, "lease/revoke", lease).catch(() => {});
  // The watch is in order, so it has seen every deletion by the time that it sees this.
  await put(etcd.url, "arith/last", D);
  for (let list = await change; list.join() !== [A, B, D].join(); list = await lists.next()) {
    assert.deepEqual(list.slice(0, 2), [A, B]);
  }
});
