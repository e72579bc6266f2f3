import { APP, isAlive, makeSite, siteConfig } from "../../host/site.ts";
import { assert } from "../../support/assert.ts";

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
