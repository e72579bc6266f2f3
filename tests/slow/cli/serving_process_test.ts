import { dial } from "../../../mod.ts";
import { makeSite, siteConfig } from "../../host/site.ts";
import { isAlive } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { ferryServe, projectPath } from "../../support/cli.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";

const APP = projectPath("tests/slow/cli/unruly_app.ts");
const STRAYS = ["rejection", "timer", "microtask", "tick", "emitter"];
const MODES = { "in process": [], "with workers": ["--workers", "1"] };

const serve = (...flags) => ferryServe([APP, "--listen", "0", ...flags]);
const siteOfApp = (files = {}, more = "") =>
  makeSite({
    "app.ts": `export { default } from ${JSON.stringify(APP)};`,
    ".rr.yaml": siteConfig(1, more),
    ...files,
  });

for (const [mode, flags] of Object.entries(MODES)) {
  Deno.test(`${mode}, stray failures are logged as text, at a bounded rate`, async () => {
    await using server = await serve(...flags);
    await using client = await dial(server.address);
    const pid = await client.call("App.Pid");
    for (const kind of STRAYS) {
      await client.call("App.Stray", kind);
      await until(() => server.log().includes(`stray ${kind}\\u000aforged`));
    }
    await assert.rejects(client.call("App.Throw", "first\nforged"));
    await client.call("App.Strays", 1000);
    assert.equal(await client.call("App.Pid"), pid);
    const { code, log } = await server.stop();
    assert.equal(code, 0);
    assert.match(log, /App.Throw failed: first\\u000aforged\n.*at .*unruly_app.ts/);
    assert.match(log, /caused by: first\\u000aforged/);
    assert.doesNotMatch(log, /^(worker \d+: )?forged/m);
    const logged = log.match(/one of many/g)?.length ?? 0;
    assert.ok(logged <= 20);
    const counts = log.matchAll(/(\d+) more stray failures/g).map(([, count]) => Number(count));
    assert.equal(counts.reduce((sum, count) => sum + count, logged), 1000);
  });

  Deno.test(`${mode}, no call sees another's async context`, async () => {
    await using server = await serve(...flags);
    await using ada = await dial(server.address);
    await using other = await dial(server.address);
    const asAda = () => ada.call("App.User", undefined, { metadata: { user: "ada" } });
    const seen = await Promise.all([asAda(), ada.call("App.User"), other.call("App.User")]);
    seen.push(await asAda(), await other.call("App.User"));
    assert.deepEqual(seen, ["ada", "nobody", "nobody", "ada", "nobody"]);
  });

  Deno.test(`${mode}, a returned stream is released on every path`, async () => {
    await using server = await serve(...flags);
    await using client = await dial(server.address);
    await using streamless = await dial(server.address, { protocol: "jsonrpc2" });
    const listed = (method, kind) => until(async () => (await client.call(method)).includes(kind));
    const paths = [
      (kind) => assert.rejects(streamless.call("App.Stream", kind)),
      (kind) => client.notify("App.Stream", kind),
      async (kind) => (await client.call("App.Stream", kind))[Symbol.asyncIterator]().return(),
      async (kind) => {
        await using leaver = await dial(server.address);
        await leaver.call("App.Stream", kind);
      },
      async (kind) => {
        const abort = new AbortController();
        const call = assert.rejects(client.call("App.LateStream", kind, { signal: abort.signal }));
        await listed("App.Waiting", kind);
        abort.abort();
        await call;
      },
    ];
    for (const kind of ["web", "node", "missing"]) {
      for (const path of paths) {
        await path(kind);
        await listed("App.Released", kind);
      }
    }
    assert.doesNotMatch((await server.stop()).log, /Uncaught|Unhandled/);
  });

  Deno.test(`${mode}, limits are lowered and raised by flags`, async () => {
    const limits = "--max-message-bytes 80MiB --max-depth 600 --max-connections 1";
    await using server = await serve(...flags, ...limits.split(" "));
    await using client = await dial(server.address, { maxMessageBytes: 2 ** 27, maxDepth: 1000 });
    const nested = (depth) => JSON.parse("[".repeat(depth) + "]".repeat(depth));
    assert.deepEqual(await client.call("App.Echo", nested(590)), nested(590));
    await assert.rejects(client.call("App.Echo", nested(610)), { code: "invalid_argument" });
    assert.equal((await client.call("App.Echo", new Uint8Array(7e7))).length, 7e7);
    const exhausted = { code: "resource_exhausted" };
    await assert.rejects(client.call("App.Echo", new Uint8Array(9e7)), exhausted);
    await assert.rejects(dial(server.address), exhausted);
  });
}

Deno.test("a worker's reply is held to the decode budget, and the worker goes on", async () => {
  await using server = await serve("--workers", "1", "--max-decoded-bytes", "1MiB");
  // The host decodes a reply for HTTP. A native one it passes on as bytes.
  await using client = await dial(server.address.replace("tcp", "http"));
  await using native = await dial(server.address);
  assert.equal((await native.call("App.Objects", 100_000)).length, 100_000);
  const pid = await client.call("App.Pid");
  await assert.rejects(client.call("App.Objects", 100_000), { code: "resource_exhausted" });
  assert.equal((await client.call("App.Objects", 100)).length, 100);
  assert.equal(await client.call("App.Pid"), pid);
});

for (const signal of ["SIGTERM", "SIGINT"]) {
  Deno.test(`${signal} to the server and its worker lets the call in flight finish`, async () => {
    using folder = tempFolder();
    await using server = await serve("--workers", "1", "--grace", "60s");
    await using client = await dial(server.address);
    const worker = await client.call("App.Pid");
    const held = client.call("App.Hold", folder.file("release"));
    await until(() => server.log().includes("holding"));
    Deno.kill(worker, signal);
    const stopped = server.stop(signal);
    await until(() => dial(server.address).then((late) => late.close(), () => true));
    Deno.writeTextFileSync(folder.file("release"), "");
    assert.equal(await held, "done");
    assert.equal((await stopped).code, 0);
    assert.ok(!isAlive(worker));
  });
}

Deno.test("SIGTERM to a worker alone replaces it, and no call fails", async () => {
  await using server = await serve("--workers", "1");
  await using client = await dial(server.address);
  const worker = await client.call("App.Pid");
  Deno.kill(worker, "SIGTERM");
  await until(async () => await client.call("App.Pid") !== worker);
});

Deno.test("a fetch worker outlives strays and SIGTERM, and each request starts clean", async () => {
  await using site = siteOfApp();
  const server = await site.serve();
  const first = await server.get("/enter/ada");
  assert.equal(first.user, "nobody");
  for (const kind of STRAYS) {
    assert.deepEqual(await server.get(`/stray/${kind}`), first);
    await server.said(new RegExp(`stray ${kind}\\\\u000aforged`));
  }
  await (await fetch(`${server.url}/throw`)).text();
  await server.said(/fetch failed: first\\u000aforged/);

  const held = fetch(`${server.url}/hold`).then((response) => response.text());
  await server.said(/holding/);
  Deno.kill(first.pid, "SIGTERM");
  server.signal("SIGTERM");
  await server.said(/Stopping once/);
  site.write("release", "");
  assert.equal(await held, "done");
  assert.equal((await server.ended).code, 0);
});

Deno.test("the application server outlives a plugin's strays, and limits its bus", async () => {
  await using site = siteOfApp({
    "plugin.ts": `import { App } from ${JSON.stringify(APP)};
      export default (host) => host.register({ name: "app", start: () => ({ rpc: App }) });`,
  }, "plugins: [plugin.ts]");
  const server = await site.serve("--max-message-bytes", "1KiB");
  await using bus = await dial(`unix://${site.path("bus.sock")}`);
  for (const kind of STRAYS) {
    await bus.call("app.Stray", kind);
    await server.said(new RegExp(`ERROR host .*stray ${kind}\\\\u000aforged.*unruly_app`));
  }
  await assert.rejects(bus.call("app.Echo", "x".repeat(2000)), { code: "resource_exhausted" });
  assert.equal((await server.stop()).code, 0);
});
