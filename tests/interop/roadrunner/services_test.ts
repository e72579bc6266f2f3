import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { peerTest } from "../../support/peers.ts";
import { eventually } from "../../support/waiting.ts";
import { messages, PEERS, startBoth } from "./both.ts";

const m = messages(`
  message Create {
    string name = 1; string command = 2; int64 process_num = 3; map<string, string> env = 6;
  }
  message Named { string name = 1; }
  message List { repeated string services = 1; }
  message Response { string message = 1; bool ok = 2; }
  message Status { int32 pid = 2; uint64 memory_usage = 3; string command = 4; }
  message Statuses { repeated Status status = 1; }
  message Health { int64 code = 1; string message = 2; }
  message Attribute { string key = 1; string value = 2; }
  message LogEntry { string message = 1; repeated Attribute log_attrs = 2; }
`);

const about = (method, name, output = m.Response) => ({ bus }) =>
  bus.proto(method, m.Named, { name }, output);
const create = (fields) => ({ bus }) => bus.proto("service.Create", m.Create, fields, m.Response);
const pidsOf = async (side, name) =>
  (await about("service.Statuses", name, m.Statuses)(side)).status.map(({ pid }) => pid);
const logged = (side, text) =>
  eventually(() => JSON.parse(side.log().split("\n").find((line) => line.includes(text))));

peerTest("the small plugins answer as RoadRunner's do", PEERS, async (t) => {
  await using both = await startBoth({
    files: { "say.php": '<?php echo "said " . getenv("WORD") . "\n"; sleep(600);' },
    config: (ports) => ({
      logs: { mode: "production", level: "info" },
      server: { command: ["php", projectPath("tests/interop/http/worker.php")] },
      http: { address: `127.0.0.1:${ports.http}`, pool: { num_workers: 1 } },
      status: { address: `127.0.0.1:${ports.status}` },
      service: { first: { command: "php say.php", process_num: 2, env: { word: "one" } } },
      jobs: {
        pool: { num_workers: 1 },
        pipelines: { mail: { driver: "memory", config: { priority: 3 } } },
      },
    }),
  });

  await t.step("service", async () => {
    const second = { name: "second", command: "php say.php", process_num: 1, env: { WORD: "two" } };
    assert.equal((await both.same(create(second))).ok, true);
    await both.refuse(create(second), /already exists/);
    await both.refuse(create({ ...second, name: "none", process_num: 0 }), /at least 1 process/);
    for (const text of ["said one", "said two"]) {
      await both.same(async (side) => {
        const { level, logger, msg } = await logged(side, text);
        return { level, logger, msg };
      });
    }
    const names = async (side) => (await about("service.List", "", m.List)(side)).services.sort();
    assert.deepEqual(await both.same(names), ["first", "second"]);
    await both.same(async (side) => {
      const { status } = await about("service.Statuses", "first", m.Statuses)(side);
      return status.map((one) => [one.command.endsWith("php say.php"), one.memory_usage > 1e6]);
    });
    await both.each(async (side) => {
      const before = await pidsOf(side, "first");
      await about("service.Restart", "first")(side);
      assert.equal(new Set([...before, ...await pidsOf(side, "first")]).size, 4);
    });
    assert.equal((await both.same(about("service.Terminate", "second"))).ok, true);
    await both.refuse(about("service.Restart", "second"), /doesn't exist/);
  });

  await t.step("informer and resetter", async () => {
    for (const method of ["informer.List", "resetter.List"]) {
      const names = await both.same(async ({ bus }) => (await bus.json(method)).sort());
      assert.deepEqual(names, ["http", "jobs", "service"]);
    }
    const count = async ({ bus }) => (await bus.json("informer.Workers", "service")).workers.length;
    assert.equal(await both.same(count), 2);
    assert.equal(await both.same(({ bus }) => bus.json("resetter.Reset", "service")), true);
    const [{ Priority }] = await both.same(({ bus }) => bus.json("informer.Jobs", "jobs"));
    assert.equal(Priority, 3);
  });

  await t.step("status", async () => {
    for (const method of ["status.Status", "status.Ready"]) {
      assert.equal((await both.same(about(method, "http", m.Health))).code, 200);
      await both.refuse(about(method, "none", m.Health), /no such plugin/);
    }
    for (const path of ["jobs", "health?plugin=http", "ready?plugin=jobs"]) {
      const get = async ({ ports }) =>
        (await fetch(`http://127.0.0.1:${ports.status}/${path}`)).json();
      assert.equal((await both.same(get)).length, 1);
    }
  });

  await t.step("app", async () => {
    const entry = { message: "with context", log_attrs: [{ key: "user", value: "7" }] };
    await both.same(({ bus }) => bus.json("app.Warning", "plain words"));
    await both.same(({ bus }) => bus.proto("app.ErrorWithContext", m.LogEntry, entry, m.Response));
    for (const text of ["plain words", "with context"]) {
      await both.same(async (side) => ({ ...await logged(side, text), ts: 0 }));
    }
    const clash = { message: "a clash", log_attrs: [{ key: "level", value: "7" }] };
    await both.ferry.bus.proto("app.InfoWithContext", m.LogEntry, clash, m.Response);
    const { level, _level } = await logged(both.ferry, "a clash");
    assert.deepEqual([level, _level], ["info", "7"]);
    await both.same(({ bus }) => bus.json("app.Log", "bare words\n"));
    await both.each((side) => eventually(() => /^bare words$/m.test(side.output.stderr)));
  });

  await t.step("rpc", async () => {
    await both.same(({ bus }) => bus.json("rpc.Version"));
    await both.same(async ({ bus, ports }) => {
      const { http, service } = JSON.parse(atob(await bus.json("rpc.Config")));
      assert.equal(http.address, `127.0.0.1:${ports.http}`);
      return [http.pool, service];
    });
  });

  // RoadRunner would take its whole grace period to stop. Its workers end with their pipes.
  await both.same(about("service.Terminate", "first"));
  await both.real.stop("SIGKILL");
});
