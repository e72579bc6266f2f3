import { APP, isAlive, makeSite, siteConfig } from "../host/site.ts";
import { assert } from "../support/assert.ts";

async function readyWorkers(site) {
  const { stdout } = await site.run(["workers", "--json"]);
  return JSON.parse(stdout).filter(({ status }) => status === "ready").map(({ pid }) => pid);
}

Deno.test("a reset while 20 clients loop on a 200 ms handler fails no request", async () => {
  await using site = makeSite({ "app.ts": APP, ".rr.yaml": siteConfig(2) });
  const server = await site.serve();
  const old = await readyWorkers(site);
  const answeredBy = new Set();
  let isReset = false;
  const clients = Promise.all(Array.from({ length: 20 }, async () => {
    for (let isLast = false; !isLast;) {
      isLast = isReset;
      answeredBy.add((await server.get("/sleep")).pid);
    }
  }));
  const reset = site.run(["reset"]).finally(() => isReset = true);
  const [{ code }] = await Promise.all([reset, clients]);
  assert.equal(code, 0);
  assert.deepEqual(
    new Set([...answeredBy].map((pid) => old.includes(pid))),
    new Set([true, false]),
  );
});

Deno.test("SIGHUP takes 2 workers to 4, and they serve on after a broken file", async () => {
  await using site = makeSite({ "app.ts": APP, ".rr.yaml": siteConfig(2) });
  const server = await site.serve("-c", ".rr.yaml", "-o", "server.env.X=kept");
  assert.equal((await readyWorkers(site)).length, 2);
  site.write(".rr.yaml", siteConfig(4));
  server.signal("SIGHUP");
  await server.said(/was reloaded/);
  const four = await readyWorkers(site);
  assert.equal(four.length, 4);

  for (
    const [text, complaint] of [
      ["http: [", /stays in force: \.rr\.yaml:1: not valid YAML/],
      [siteConfig(1).replace("app.ts", "absent.ts"), /stays in force: Cannot reload http: /],
    ]
  ) {
    site.write(".rr.yaml", text);
    server.signal("SIGHUP");
    await server.said(complaint);
    site.write(".rr.yaml", siteConfig(4));
    assert.deepEqual(await readyWorkers(site), four);
    const { pid, x } = await server.get();
    assert.deepEqual([four.includes(pid), x], [true, "kept"]);
  }
});

for (const signal of ["SIGTERM", "SIGINT"]) {
  Deno.test(`${signal} lets a request finish, and leaves no worker or socket behind`, async () => {
    await using site = makeSite({ "app.ts": APP, ".rr.yaml": siteConfig() });
    const server = await site.serve();
    const held = server.get("/hold");
    await server.said(/holding/);
    server.signal(signal);
    await server.said(/Stopping/);
    site.write("release", "");
    const { pid } = await held;
    assert.equal((await server.ended).code, 0);
    assert.equal(isAlive(pid), false);
    assert.throws(() => Deno.lstatSync(site.path("bus.sock")), Deno.errors.NotFound);
  });
}

Deno.test("SIGTERM does not wait for a worker that hangs as it boots", async () => {
  await using site = makeSite({
    "app.ts":
      'console.error("booting", Deno.pid); await new Promise(() => setInterval(() => {}, 99));',
    ".rr.yaml": siteConfig(1, "server.relay_timeout: 1h"),
  });
  const server = site.spawn(["serve"]);
  const [, pid] = await server.said(/booting (\d+)/);
  const { code, stderr } = await server.stop();
  assert.deepEqual([code, isAlive(Number(pid)), stderr.includes("listening on")], [
    0,
    false,
    false,
  ]);
});

Deno.test("the drain ends at the grace period, or at a second signal", async () => {
  for (const [more, signals, code] of [["endure.grace_period: 100ms", 1, 0], ["", 2, 1]]) {
    await using site = makeSite({ "app.ts": APP, ".rr.yaml": siteConfig(1, more) });
    const server = await site.serve();
    const held = assert.rejects(server.get("/hold"));
    await server.said(/holding/);
    server.signal("SIGTERM");
    await server.said(/Stopping/);
    if (signals === 2) server.signal("SIGTERM");
    assert.equal((await server.ended).code, code);
    await held;
  }
});

Deno.test("paths are relative to the file, or to -w", async () => {
  await using site = makeSite({
    "site/app.ts": APP,
    "site/a.yaml": siteConfig(),
    "b.yaml": siteConfig(),
  });
  for (const flags of [["-c", "site/a.yaml"], ["-w", "site", "-c", "../b.yaml"]]) {
    const server = await site.serve(...flags);
    const [{ pid }] = JSON.parse((await site.run(["workers", "--json", ...flags])).stdout);
    assert.equal((await server.get()).pid, pid);
    await server.stop();
  }
});

Deno.test("an unserved section gets one warning; -d shows details and -v says more", async () => {
  await using site = makeSite({
    "app.ts": APP,
    ".rr.yaml": siteConfig(1, "jobs: { a: 1, b: 2 }\nlogs.level: error"),
  });
  for (const flags of [[], ["-d", "-v"]]) {
    const server = await site.serve(...flags);
    const body = await (await fetch(`${server.url}/throw`)).text();
    const { stderr } = await server.stop();
    assert.equal(body.includes("the secret detail"), flags.length > 0);
    assert.equal(stderr.includes("DEBUG http Started"), flags.length > 0);
    assert.deepEqual(stderr.match(/\S+ the section .*/g), [
      '.rr.yaml:5: the section "jobs" is not served, and is ignored',
    ]);
  }
});

Deno.test("what keeps the server from starting is named, and it exits with 1", async () => {
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using site = makeSite({ "app.ts": APP, "a.yaml": siteConfig(), "empty.yaml": "" });
  const address = `127.0.0.1:${taken.addr.port}`;
  for (
    const [args, complaint] of [
      [["-c", "absent.yaml"], /absent\.yaml: cannot be read: No such file/],
      [["-c", "empty.yaml"], /empty\.yaml: nothing to serve/],
      [["-c", "a.yaml", "-w", "absent"], /absent: no such directory/],
      [["-c", "a.yaml", "-o", "server.module="], /server\.command: expected/],
      [["-c", "a.yaml", "-o", `http.address=${address}`], new RegExp(`http: .*${address}.*in use`)],
      [
        ["-c", "a.yaml", "-o", `status.address=${address}`],
        new RegExp(`status: .*${address}.*in use`),
      ],
    ]
  ) {
    const { code, stderr } = await site.run(["serve", ...args]);
    assert.match(stderr, complaint);
    assert.deepEqual([code, stderr.includes("listening on")], [1, false]);
  }
});

const HANGS_ON_ORDER = `${APP}
if (await Deno.stat("hang").catch(() => false)) {
  console.error("booting", Deno.pid);
  await new Promise(() => setInterval(() => {}, 99));
}`;

for (
  const [during, more, resets] of [
    ["a reload", "", false],
    ["a queue's reload", "queue.pool.num_workers: 1", false],
    ["a reload behind a reset", "", true],
  ]
) {
  Deno.test(`SIGTERM does not wait for ${during} whose workers hang as they boot`, async () => {
    await using site = makeSite({
      "app.ts": HANGS_ON_ORDER,
      ".rr.yaml": siteConfig(1, `server.relay_timeout: 1h\n${more}`),
    });
    const server = await site.serve();
    site.write("hang", "");
    if (resets) {
      site.spawn(["reset"]);
      await server.said(/booting/);
    }
    site.write(".rr.yaml", siteConfig(1, `server.relay_timeout: 1h\nmark: 1\n${more}`));
    server.signal("SIGHUP");
    await server.said(/"mark" is not served/);
    const [, pid] = await server.said(/booting (\d+)/);
    const { code, stderr } = await server.stop();
    assert.deepEqual([code, isAlive(Number(pid)), /stays in force/.test(stderr)], [
      0,
      false,
      false,
    ]);
  });
}

Deno.test("a module's imports are resolved by its own deno.json", async () => {
  await using site = makeSite({
    "mön site/deno.json": '{ "imports": { "#answer": "./answer.ts" } }',
    "mön site/answer.ts": "export default 42;",
    "mön site/app.ts": 'import n from "#answer"; export default { fetch: () => Response.json(n) };',
    "mön site/.rr.yaml": siteConfig(),
  });
  assert.equal(await (await site.serve("-w", "mön site")).get(), 42);
});

Deno.test("workers get RR_VERSION, which server.env can replace", async () => {
  await using site = makeSite({
    "app.ts": 'export default { fetch: () => Response.json(Deno.env.get("RR_VERSION")) };',
    ".rr.yaml": siteConfig(),
  });
  for (
    const [flags, version] of [[[], "2024.1.0"], [["-o", "server.env.RR_VERSION=9.9.9"], "9.9.9"]]
  ) {
    const server = await site.serve(...flags);
    assert.equal(await server.get(), version);
    await server.stop();
  }
});

Deno.test("reset takes the flags that Laravel Octane gives it, and -s keeps it silent", async () => {
  await using site = makeSite({ "app.ts": APP, "a.yaml": siteConfig(), ".rr.yaml": "" });
  const server = await site.serve("-c", "a.yaml");
  const { pid } = await server.get();
  const flags = ["-o", "version=3", "-o", "rpc.listen=unix://bus.sock", "-s"];
  assert.deepEqual(await site.run(["reset", ...flags]), { code: 0, stdout: "", stderr: "" });
  assert.notEqual((await server.get()).pid, pid);
});
