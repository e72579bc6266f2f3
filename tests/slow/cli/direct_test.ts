import { dial } from "../../../mod.ts";
import { HANDOVER_MILLISECONDS } from "../../../pool/direct/messages.ts";
import { isAlive } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { authority } from "../../support/certificates.ts";
import { ferry, ferryServe, projectPath } from "../../support/cli.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";

const APP = projectPath("tests/slow/cli/direct_app.ts");
const DIRECT = ["--workers", "2", "--direct"];

const test = (name, fn) => Deno.test({ name, fn, ignore: Deno.build.os !== "linux" });
const serve = (...flags) => ferryServe([APP, "--listen", "0", ...DIRECT, ...flags]);
const count = (server, text) => server.log().split(text).length - 1;
const overHttp = (address) => address.replace("tcp:", "http:");

async function callOnce(address, method = "App.Pid", options = {}) {
  await using client = await dial(address, options);
  return await client.call(method);
}

async function pidsAt(address, wanted = 2) {
  const pids = new Set();
  await until(async () => pids.add(await callOnce(address)).size === wanted);
  return [...pids];
}

async function reload(server) {
  const before = count(server, "reloaded");
  Deno.kill(server.pid, "SIGHUP");
  await until(() => count(server, "reloaded") > before);
}

async function metric(server, name) {
  const text = await (await fetch(/metrics on (\S+)/.exec(server.log())[1])).text();
  return Number(text.split("\n").find((line) => line.startsWith(`${name} `))?.split(" ")[1]);
}

test("workers share the connections, and answer while the host is stopped", async () => {
  await using server = await serve();
  await pidsAt(server.address);
  Deno.kill(server.pid, "SIGSTOP");
  using _ = { [Symbol.dispose]: () => Deno.kill(server.pid, "SIGCONT") };
  const pids = [];
  while (pids.length < 300) pids.push(await callOnce(server.address));
  const shares = [...Map.groupBy(pids, (pid) => pid).values()].map(({ length }) => length);
  assert.equal(shares.length, 2);
  // Nearly six standard deviations.
  assert.ok(Math.min(...shares) > 100, String(shares));

  await using client = await dial(server.address);
  const large = new Uint8Array(8 << 20).map((_, i) => i % 251);
  assert.equal((await client.call("App.Echo", large)).toHex(), large.toHex());
  assert.match(await client.call("App.Peer"), /^tcp:\/\/127\.0\.0\.1:\d+$/);
  assert.doesNotMatch(await client.call("App.ChildsFiles"), /socket:/);
});

test("no call fails through reloads, and the metrics count each one", async () => {
  using folder = tempFolder();
  const { ca, issue } = await authority();
  const { cert, key } = await issue("localhost");
  Deno.writeTextFileSync(folder.file("cert"), cert);
  Deno.writeTextFileSync(folder.file("key"), key);
  Deno.writeTextFileSync(
    folder.file("typed.proto"),
    'syntax = "proto3"; message M { int32 pid = 1; } service Typed { rpc Pid(M) returns (M); }',
  );
  const unix = `unix://${folder.file("socket")}`;
  await using server = await serve(
    ...["--listen", unix, "--listen", "tls://127.0.0.1:0", "--metrics", "0", "--debug-page"],
    ...["--tls-cert", folder.file("cert"), "--tls-key", folder.file("key")],
    ...["--proto", folder.file("typed.proto")],
  );
  await until(() => count(server, "listening on") === 3);
  const { address } = server;
  assert.equal(await callOnce(unix, "App.Peer"), unix);
  const secure = /tls:\S+/.exec(server.log())[0];
  await using native = await dial(address);
  await using webSocket = await dial(address.replace("tcp:", "ws:"));
  await using grpc = await dial(overHttp(address), { protocol: "grpc" });
  await using http = await dial(overHttp(address));
  const callers = {
    native: () => native.call("App.Pid"),
    webSocket: () => webSocket.call("App.Pid"),
    grpc: () => grpc.call("Typed.Pid", {}).then(({ pid }) => pid),
    http: () => http.call("App.Pid"),
    newTcp: () => callOnce(address),
    newUnix: () => callOnce(unix),
    newTls: () => callOnce(secure, "App.Pid", { tls: { ca } }),
  };
  const [lastPids, failures] = [{}, []];
  let [calls, isDone] = [0, false];
  const loops = Object.entries(callers).map(async ([name, call]) => {
    while (!isDone && failures.length === 0) {
      lastPids[name] = await call().catch((error) => void failures.push(`${name}: ${error}`));
      if (name !== "grpc") calls++;
    }
  });
  try {
    for (let round = 0; round < 2; round++) {
      const children = `/proc/${server.pid}/task/${server.pid}/children`;
      // A worker that has ended is listed until the host has reaped it.
      const old = Deno.readTextFileSync(children).trim().split(" ").map(Number).filter(isAlive);
      assert.equal(old.length, 2);
      await reload(server);
      await until(() => !old.some(isAlive));
      assert.deepEqual(failures, []);
      await until(() => Object.values(lastPids).every((pid) => !old.includes(pid)));
    }
  } finally {
    isDone = true;
    await Promise.all(loops);
  }
  assert.deepEqual(failures, []);
  assert.equal(await metric(server, 'ferry_server_calls_total{method="App.Pid",code="ok"}'), calls);
  const timed = 'ferry_server_call_duration_seconds_bucket{method="App.Pid",le="+Inf"}';
  assert.equal(await metric(server, timed), calls);
  const page = await fetch(`${/metrics on (\S+)\/metrics/.exec(server.log())[1]}/debug`);
  assert.match(await page.text(), /<td>Crash<\/td>/);
  assert.equal((await server.stop()).code, 0);
  assert.throws(() => Deno.statSync(folder.file("socket")), Deno.errors.NotFound);
});

test("a client that connected before a reload, and is slow to speak, is still served", async () => {
  await using server = await ferryServe([APP, "--listen", "0", "--workers", "1", "--direct"]);
  const slow = await Deno.connect({ port: Number(new URL(server.address).port) });
  const old = await callOnce(server.address);
  await reload(server);
  await new Promise((resume) => setTimeout(resume, 1.2 * HANDOVER_MILLISECONDS));
  assert.equal(await callOnce(slow), old);
});

test("others take a dead worker's connections until one can start in its place", async () => {
  using folder = tempFolder();
  const [app, source] = [folder.file("app.ts"), `export * from ${JSON.stringify(APP)};`];
  Deno.writeTextFileSync(app, source);
  await using server = await ferryServe([app, "--listen", "0", "--metrics", "0", ...DIRECT]);
  Deno.writeTextFileSync(app, "throw new Error('no database');");
  Deno.kill(server.pid, "SIGHUP");
  await until(() => server.log().includes("The reload failed, and the old workers go on"));
  const before = await pidsAt(server.address);

  await assert.rejects(callOnce(server.address, "App.Crash"), { code: "unavailable" });
  await until(() => /exited with code 3[^]*trying again/.test(server.log()));
  const pids = await Promise.all(Array.from({ length: 30 }, () => callOnce(server.address)));
  assert.deepEqual([...new Set(pids)], before.filter(isAlive));
  assert.equal(await metric(server, 'ferry_pool_worker_errors_total{pool="default"}'), 1);

  Deno.writeTextFileSync(app, source);
  await pidsAt(server.address);
});

test("a blocked worker loses its new connections, and after the heartbeat its life", async () => {
  await using server = await serve("--heartbeat", "4s");
  await using client = await dial(server.address);
  const blocked = await client.call("App.Pid");
  const spin = assert.rejects(client.call("App.Spin"), { code: "unavailable" });
  await until(() => server.log().includes("spinning"));
  const pids = await Promise.all(Array.from({ length: 30 }, () => callOnce(server.address)));
  assert.ok(isAlive(blocked) && !pids.includes(blocked));
  await spin;
  await until(() => server.log().includes(`Worker ${blocked} was blocked for 4000 ms`));
  await pidsAt(server.address);
});

test("a stop refuses connections and finishes calls, even if workers are signalled", async () => {
  using folder = tempFolder();
  await using server = await serve("--metrics", "0");
  const pids = await pidsAt(server.address);
  await using client = await dial(server.address);
  const call = client.call("App.Await", folder.file("go"));
  await until(() => server.log().includes("waiting 1"));
  for (const pid of pids) Deno.kill(pid, "SIGTERM");
  const stopped = server.stop();
  await until(() => callOnce(server.address).then(() => false, (e) => /refused/.test(e.message)));
  assert.equal(await metric(server, "ferry_server_calls_in_flight"), 1);
  Deno.writeTextFileSync(folder.file("go"), "");
  assert.ok(pids.includes(await call));
  const { code, log } = await stopped;
  assert.equal(code, 0);
  assert.doesNotMatch(log, /Worker \d+/);
  assert.deepEqual(pids.filter(isAlive), []);
});

test("a signalled worker is replaced, and none outlives a killed host", async () => {
  await using server = await serve();
  const [signalled] = await pidsAt(server.address);
  Deno.kill(signalled, "SIGTERM");
  await until(async () => await callOnce(server.address) && !isAlive(signalled));
  const pids = await pidsAt(server.address);
  await server.stop("SIGKILL");
  await until(() => !pids.some(isAlive));
});

test("the token and the limits hold, and the workers divide --max-connections", async () => {
  const limits = ["--max-connections", "4", "--max-message-bytes", "1KiB", "--metrics", "0"];
  const env = { FERRY_TOKEN: "right" };
  await using server = await ferryServe([APP, "--listen", "0", ...DIRECT, ...limits], { env });
  await assert.rejects(callOnce(server.address), { code: "unauthenticated" });
  await using open = new AsyncDisposableStack();
  const clients = [];
  for (let i = 0; i < 60; i++) {
    await dial(server.address, { token: "right" }).then(
      (client) => clients.push(open.use(client)),
      (error) => assert.match(error.message, /limit of 2 connections/),
    );
  }
  assert.equal(clients.length, 4);
  await until(async () => await metric(server, "ferry_server_connections") === 4);
  await assert.rejects(clients[0].call("App.Echo", new Uint8Array(2000)), /1024/);

  const second = await ferry(["serve", APP, "--listen", server.address, ...DIRECT]);
  assert.equal(second.code, 1);
  assert.match(second.stderr, /Cannot listen on .* in use/);
});

test("a worker accepts again after it has run out of descriptors", async () => {
  await using server = await ferryServe([APP, "--listen", "0", "--workers", "1", "--direct"]);
  await using client = await dial(server.address);
  const pid = await client.call("App.Pid");
  await new Deno.Command("prlimit", { args: [`--pid=${pid}`, "--nofile=128"] }).output();
  for (let round = 0; round < 2; round++) {
    assert.ok(await client.call("App.TakeAllDescriptors") < 128);
    const late = await Deno.connect({ port: Number(new URL(server.address).port) });
    await client.call("App.Pid");
    await client.call("App.FreeDescriptors");
    assert.equal(await callOnce(late), pid);
    assert.equal(await callOnce(server.address), pid);
  }
});

test("flags that cannot go with --direct are refused, and a bad module is named", async () => {
  const refusals = [
    [[APP, "--direct"], 2, /--direct needs --workers/],
    [[APP, ...DIRECT, "--resume", "1s"], 2, /--resume cannot go with --direct/],
    [[APP, ...DIRECT, "--max-connections", "1"], 2, /at least 2/],
    [[APP, ...DIRECT, "--token-file", "/dev/stdin"], 2, /reads --token-file again/],
    [[APP, ...DIRECT, "--tls-key", "/dev/fd/63"], 2, /reads --tls-key again/],
    [[`${APP}x`, ...DIRECT, "--listen", "0"], 1, /did not start[^]*Cannot load/],
  ];
  for (const [args, expected, message] of refusals) {
    const { code, stderr } = await ferry(["serve", ...args]);
    assert.equal(code, expected);
    assert.match(stderr, message);
  }
});
