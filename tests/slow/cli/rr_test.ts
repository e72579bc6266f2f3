import { existsSync } from "node:fs";
import { APP, makeSite, RR, siteConfig } from "../../host/site.ts";
import { assert } from "../../support/assert.ts";
import { freePorts } from "../../support/free_ports.ts";

const STARTED = /^\[INFO\] RoadRunner server started; version: /m;

const overrides = (...settings) => settings.flatMap((setting) => ["-o", setting]);

Deno.test("rr answers the command lines of Laravel Octane", async () => {
  await using site = makeSite({ "app.ts": APP, ".rr.yaml": "", "public/a.txt": "" }, RR);
  const version = await site.run(["--version"]);
  assert.match(version.stdout, /^rr version 2025\.\d+\.\d+ \(Ferry \d/);

  const [port, rpcPort] = freePorts(2);
  const bus = overrides("version=3", `rpc.listen=tcp://127.0.0.1:${rpcPort}`);
  const settings = overrides(
    `http.address=127.0.0.1:${port}`,
    "server.module=app.ts",
    "http.pool.num_workers=1",
    "http.pool.max_jobs=500",
    "http.pool.supervisor.exec_ttl=30s",
    `http.static.dir=${site.path("public")}`,
    "http.middleware=static",
    ...["mode=production", "level=debug", "output=stdout", "encoding=json"].map((s) => `logs.${s}`),
  );
  const server = site.spawn(["-c", site.path(".rr.yaml"), ...bus, ...settings, "serve"]);
  await server.said(STARTED, "stdout");
  const pid = async () => (await (await fetch(`http://127.0.0.1:${port}/a?b`)).json()).pid;
  const first = await pid();
  const [line] = await server.said(/^.*"http log".*\n/m, "stdout");
  const { level, status, method, URI } = JSON.parse(line);
  assert.deepEqual([level, status, method, URI], ["info", 200, "GET", "/a?b"]);

  const reset = await site.run(["reset", ...bus.slice(2), "-s"]);
  assert.deepEqual(reset, { code: 0, stdout: "", stderr: "" });
  assert.notEqual(await pid(), first);
  const { code, stderr } = await server.stop();
  assert.deepEqual([code, stderr], [0, ""]);
});

Deno.test("rr serve takes -p, -w and --dotenv, for rr workers and rr stop", async () => {
  await using site = makeSite({
    "app/app.ts": APP,
    "app/.rr.yaml": siteConfig("$COUNT"),
    "app/vars": "COUNT=2",
  }, RR);
  const flags = ["-w", "app", "--dotenv", "vars"];
  assert.match((await site.run(["stop", ...flags])).stderr, /There is no .*app\/\.pid/);
  const server = site.spawn(["serve", "-p", ...flags]);
  await server.said(STARTED, "stdout");
  assert.equal(Deno.readTextFileSync(site.path("app/.pid")), String(server.pid));
  const { stdout } = await site.run(["workers", "-w", "app"], { DOTENV_PATH: "vars" });
  assert.equal(stdout.match(/\bready\b/g).length, 2);
  assert.deepEqual(await site.run(["stop", "-s", ...flags]), { code: 0, stdout: "", stderr: "" });
  assert.equal((await server.ended).code, 0);
  assert.ok(!existsSync(site.path("app/.pid")));

  site.write(".pid", "not a number");
  assert.match((await site.run(["stop"])).stderr, /holds no process id/);
});

for (const [name, entry] of [["ferry", undefined], ["rr", RR]]) {
  Deno.test(`${name} serve reloads on SIGUSR2, and drains on SIGQUIT`, async () => {
    const [port] = freePorts(1);
    const config = (x) => siteConfig(1, `server.env.X: ${x}`).replace(":0", `:${port}`);
    await using site = makeSite({ "app.ts": APP, ".rr.yaml": config("old") }, entry);
    const server = site.spawn(["serve"]);
    await (entry ? server.said(STARTED, "stdout") : server.said(/listening on http/));
    site.write(".rr.yaml", config("new"));
    server.signal("SIGUSR2");
    await server.said(/was reloaded/);
    const held = fetch(`http://127.0.0.1:${port}/hold`).then((reply) => reply.json());
    const [, worker] = await server.said(/holding.*"pid":(\d+)/);
    server.signal("SIGQUIT");
    // As systemd does, which signals every process of a service.
    Deno.kill(Number(worker), "SIGQUIT");
    await server.said(/Stopping/);
    site.write("release", "");
    assert.equal((await held).x, "new");
    assert.equal((await server.ended).code, 0);
  });
}

Deno.test("rr stop -f does not wait for a request", async () => {
  const [port] = freePorts(1);
  const config = siteConfig(1, "endure.grace_period: 1h").replace(":0", `:${port}`);
  await using site = makeSite({ "app.ts": APP, ".rr.yaml": config }, RR);
  const server = site.spawn(["serve", "-p"]);
  await server.said(STARTED, "stdout");
  const cut = assert.rejects(fetch(`http://127.0.0.1:${port}/hold`));
  await server.said(/holding/);
  assert.equal((await site.run(["stop", "-f"])).code, 0);
  await cut;
  assert.equal((await server.ended).code, 1);
  assert.ok(!existsSync(site.path(".pid")));
});
