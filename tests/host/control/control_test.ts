import { Host, parseConfig } from "../../../host/mod.ts";
import { dial } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { isWindows } from "../../support/platform.ts";
import { APP, makeSite } from "../site.ts";

async function startHost(site, more = "", host = new Host()) {
  await host.start(parseConfig(`
version: "3"
logs.mode: off
rpc.listen: tcp://127.0.0.1:0
status: { address: "127.0.0.1:0", unavailable_status_code: 501 }
server.module: ${site.path("app.ts")}
http: { address: "127.0.0.1:0", pool.num_workers: 1 }
${more}`));
  return host;
}

async function get(url) {
  const response = await fetch(url);
  return [response.status, await response.text()];
}

Deno.test("the control bus answers in RoadRunner's shapes", async (t) => {
  await using site = makeSite({ "app.ts": APP });
  const before = BigInt(Date.now()) * 1_000_000n;
  await using host = await startHost(site);
  await using client = await dial(host.addresses.rpc[0], { protocol: "goridge3", format: "json" });
  const { pid } = await (await fetch(host.addresses.http[0])).json();
  const serving = async () =>
    (await client.call("informer.Workers", "http")).workers.filter(({ status }) => status === 1);

  await t.step("informer lists services and workers, with created in nanoseconds", async () => {
    assert.deepEqual(await client.call("informer.List", true), ["http"]);
    assert.deepEqual(await client.call("informer.Jobs", "http"), []);
    assert.deepEqual(await client.call("informer.Workers", "nope"), { workers: [] });
    const [{ created, memoryUsage, CPUPercent, command, ...rest }] = await serving();
    assert.deepEqual(rest, { pid, status: 1, statusStr: "ready", numExecs: 1 });
    assert.ok(created >= before && created <= BigInt(Date.now()) * 1_000_000n);
    assert.ok(memoryUsage > 1e6);
    if (isWindows) return assert.deepEqual([CPUPercent, command], [0, ""]);
    assert.ok(CPUPercent > 0);
    assert.match(command, /deno/);
  });

  await t.step("http.Workers has generation 1's keys, on its framing", async () => {
    await using old = await dial(host.addresses.rpc[0], { protocol: "goridge2" });
    const { workers: [worker] } = await old.call("http.Workers", true);
    assert.deepEqual(Object.keys(worker), ["pid", "status", "numExecs", "created", "memoryUsage"]);
    assert.deepEqual([worker.pid, worker.status], [pid, "ready"]);
  });

  await t.step("both resets replace the worker, and an unknown name is an error", async () => {
    assert.deepEqual(await client.call("resetter.List", true), ["http"]);
    assert.equal(await client.call("resetter.Reset", "http"), true);
    const [second] = await serving();
    assert.equal(await client.call("http.Reset", true), "OK");
    const [third] = await serving();
    assert.equal(new Set([pid, second.pid, third.pid]).size, 3);
    await assert.rejects(
      client.call("resetter.Reset", "nope"),
      /"nope" has workers; these do: http/,
    );
  });

  await t.step("a worker can be added and removed, but not the last", async () => {
    assert.equal(await client.call("informer.AddWorker", "http"), false);
    assert.equal((await serving()).length, 2);
    await client.call("informer.RemoveWorker", "http");
    assert.equal((await serving()).length, 1);
    await assert.rejects(client.call("informer.RemoveWorker", "http"), /1 to 500 workers, not 0/);
  });
});

Deno.test("while it starts or drains, the host is healthy but not ready", async () => {
  await using site = makeSite({ "app.ts": APP });
  const host = new Host();
  const seen = [];
  const probe = async () => {
    const [status] = host.addresses.status;
    seen.push([(await get(`${status}/health`))[0], (await get(`${status}/ready`))[0]]);
  };
  host.register({ name: "probe", start: async () => (await probe(), { stop: probe }) });
  await startHost(site, "", host);
  await probe();
  await host.stop();
  assert.deepEqual(seen, [[200, 501], [200, 200], [200, 501]]);
});

Deno.test("the checks report on each pool, and follow its workers", async () => {
  await using site = makeSite({ "app.ts": APP });
  await using host = new Host();
  let pools;
  host.register({ name: "spy", start: (_, context) => (pools = context.pools, {}) });
  await startHost(site, "", host);
  const [status] = host.addresses.status;
  assert.deepEqual(await get(`${status}/ready?plugin=http`), [
    200,
    '[{"plugin_name":"http","error_message":"","status_code":200}]',
  ]);
  assert.match((await get(`${status}/health?plugin=jobs`)).join(), /^200,.*"status_code":404/);
  assert.equal((await get(`${status}/other`))[0], 404);

  await pools().get("http").close();
  assert.match((await get(`${status}/health`)).join(), /^501,.*no worker is running/);
  assert.match((await get(`${status}/ready`)).join(), /^501,.*no worker is free/);
});

Deno.test("a pool in debug mode, which has no standing workers, is healthy and ready", async () => {
  await using site = makeSite({ "app.ts": APP });
  await using host = await startHost(site, "http.pool.debug: true");
  for (const path of ["/health", "/ready"]) {
    assert.equal((await get(host.addresses.status[0] + path))[0], 200);
  }
});

Deno.test("metrics.address serves the pool's and the front's figures", async () => {
  await using site = makeSite({ "app.ts": APP });
  await using host = await startHost(site, "metrics.address: 127.0.0.1:0");
  await get(host.addresses.http[0]);
  const [, text] = await get(`${host.addresses.metrics[0]}/metrics`);
  assert.match(text, /^ferry_http_responses_total{status="200"} 1$/m);
  assert.match(text, /pool="http"/);
  assert.equal((await get(`${host.addresses.metrics[0]}/debug`))[0], 404);
});
