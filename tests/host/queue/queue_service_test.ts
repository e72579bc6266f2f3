import { fileURLToPath } from "node:url";
import { Host, parseConfig } from "../../../host/mod.ts";
import { dial, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { sqliteQueue } from "../../../addons/queue/mod.ts";
import { inbox } from "../../addons/queue/front_suite.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const module = fileURLToPath(new URL("../../addons/queue/jobs.ts", import.meta.url));

function config(queue: object, env = {}) {
  const file = {
    version: "3",
    logs: { mode: "off" },
    rpc: { listen: "tcp://127.0.0.1:0" },
    server: { env },
    queue: { module, pool: { num_workers: 1 }, ...queue },
  };
  return parseConfig(JSON.stringify(file, null, 1), { name: ".rr.json" });
}

Deno.test("a host runs pushed jobs, and a reload loses none of them", async () => {
  const asks = inbox();
  await using test = new Server();
  test.register({ ask: (ask: object) => new Promise((finish) => asks.put({ ...ask, finish })) });
  const env = { TEST_ADDRESS: (await test.listen("tcp://127.0.0.1:0")).address };
  await using host = new Host();
  await host.start(config({}, env));
  await using bus = await dial(host.addresses.rpc[0]);
  await assert.rejects(bus.call("queue.Push"), { code: "invalid_argument" });
  for (const body of [1, 2]) await bus.call("queue.Push", { name: "Jobs.Ask", body });
  const first = await asks.next();
  assert.deepEqual(await bus.call("queue.Counts"), { jobs: 2, dead: 0 });

  await assert.rejects(host.reload(config({ name: "other" }, env)), /without a restart/);
  await host.reload(config({ max_attempts: 2, retry_delay: "1ms" }, env));
  const second = await asks.next();
  assert.deepEqual([first.argument, second.argument], [1, 2]);
  first.finish();
  second.finish();
});

Deno.test("a wrong queue section is refused with its key and line", async () => {
  const cases: [object, RegExp][] = [
    [{ max_attempt: 3 }, /\.rr\.json:\d+.*queue\.max_attempt: there is no such key/],
    [{ max_attempts: 0 }, /queue\.max_attempts: it must be a whole number above 0/],
    [{ max_decoded_bytes: "x" }, /queue\.max_decoded_bytes: it must be a whole number/],
    [{ retry_delay: "soon" }, /queue\.retry_delay: expected a duration/],
    [{ name: "a b" }, /queue\.name: A queue's name/],
    [{ nats: "" }, /queue\.nats: it is empty/],
    [{ file: "" }, /queue\.file: it is empty/],
    [{ file: "q.db", nats: "not a server" }, /queue\.file: cannot go with queue\.nats/],
    [{ ack_wait: "1s" }, /queue\.ack_wait: needs queue\.nats/],
    [{ module: undefined }, /needs workers/],
    [{ pool: { num_workers: "many" } }, /queue\.pool\.num_workers/],
  ];
  for (const [queue, message] of cases) {
    await assert.rejects(new Host().start(config(queue)), message);
  }
});

Deno.test("the queue's keys are spelled as freely as any others", async () => {
  const spelled = { enable: true, maxAttempts: 2, "RETRY-DELAY": "1ms", "Pool.max_jobs": 9 };
  await using host = new Host();
  await host.start(config(spelled));
  await assert.rejects(host.reload(config({ maxAttempts: 0 })), /:\d+: queue.max_attempts: /);
  await assert.rejects(host.reload(config({ "pool.max_jobs": "x" })), /queue.pool.max_jobs: /);
});

Deno.test("queue.file keeps a delayed job when the host stops", async () => {
  using folder = tempFolder();
  const path = folder.file("q.db");
  {
    await using host = new Host();
    await host.start(config({ file: path }));
    await using bus = await dial(host.addresses.rpc[0]);
    await bus.call("queue.Push", { name: "Jobs.Ask", delay: 600_000 });
  }
  await using queue = await sqliteQueue({ path });
  assert.deepEqual(await queue.stats(), { waiting: 0, delayed: 1, taken: 0, dead: 0 });
});
