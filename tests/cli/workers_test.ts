import { workersTable } from "../../cli/workers_table.ts";
import { APP, makeSite, siteConfig } from "../host/site.ts";
import { assert } from "../support/assert.ts";
import { isWindows } from "../support/platform.ts";

Deno.test("the table aligns its columns, and scales ages", () => {
  const now = Date.now();
  const row = (pid, execs, age) => (
    {
      service: "http",
      pid,
      status: "ready",
      execs,
      memory: 3 * 2 ** 19,
      created: new Date(now - age),
    }
  );
  assert.deepEqual(workersTable(["http"], [row(7, 0, 59_999), row(12345, 1234567, 9e7)], now), [
    "Workers of http:",
    "PID    STATUS      EXECS  MEMORY  CREATED",
    "7      ready           0  1.5 MB  59s ago",
    "12345  ready   1,234,567  1.5 MB  1d 1h ago",
  ]);
});

Deno.test("ferry workers and ferry reset talk to a running server", async (t) => {
  const config = siteConfig();
  await using site = makeSite({ "app.ts": APP, ".rr.yaml": config });
  const server = await site.serve();
  const { pid } = await server.get();

  await t.step("the table and the JSON show the worker", async () => {
    const { stdout } = await site.run(["http:workers"]);
    assert.match(stdout, new RegExp(`^${pid} +ready +1 +[\\d.]+ MB +.* ago$`, "m"));
    const [{ memory, created, ...rest }] = JSON.parse(
      (await site.run(["workers", "--json"])).stdout,
    );
    assert.deepEqual(rest, { service: "http", pid, status: "ready", execs: 1 });
    assert.ok(memory > 1e6 && Date.parse(created) <= Date.now());
  });

  await t.step("-i follows the worker until it is interrupted", async () => {
    const live = site.spawn(["workers", "-i"]);
    await live.said(/ready +1 /, "stdout");
    await server.get();
    await live.said(/ready +2 /, "stdout");
    live.signal("SIGINT");
    // On Windows, a signal from another process is a kill.
    assert.equal((await live.ended).code, isWindows ? 1 : 0);
  });

  await t.step(
    "a reset to broken code fails with the cause, and the old worker stays",
    async () => {
      site.write("app.ts", 'throw new Error("broken at boot");');
      const { code, stderr } = await site.run(["reset"]);
      assert.match(stderr, /Cannot reset http: .*broken at boot/s);
      assert.deepEqual([code, (await server.get()).pid], [1, pid]);
    },
  );

  await t.step("a reset replaces the worker", async () => {
    site.write("app.ts", APP);
    assert.equal((await site.run(["http:reset", "http"])).code, 0);
    assert.notEqual((await server.get()).pid, pid);
  });

  await t.step("an unknown service, no bus and no server are each explained", async () => {
    const complaint = async (...args) => {
      const { code, stderr } = await site.run(args);
      assert.equal(code, 1);
      return stderr;
    };
    assert.match(await complaint("reset", "jobs"), /No service "jobs" has workers; these do: http/);
    assert.match(await complaint("workers", "-o", "rpc.enable=false"), /Set rpc\.listen/);
    await server.stop();
    const bus = RegExp.escape(/rpc\.listen: (.+)/.exec(config)[1].split("//")[1]);
    assert.match(await complaint("workers"), new RegExp(`${bus}.*Is \`ferry serve\` running\\?`));
  });
});
