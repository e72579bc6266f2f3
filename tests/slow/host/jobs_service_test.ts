import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { Host, parseConfig } from "../../../host/mod.ts";
import { reviewSettings } from "../../../host/container/service_settings.ts";
import { queueNameOf } from "../../../host/services/jobs/drivers.ts";
import { BUILT_INS } from "../../../host/services/list.ts";
import { dial, Server } from "../../../mod.ts";
import { inbox } from "../../addons/queue/front_suite.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const module = fileURLToPath(new URL("../../addons/queue/jobs.ts", import.meta.url));

function config(jobs: object, more: object = {}, env = {}) {
  const file = {
    version: "3",
    logs: { mode: "off" },
    rpc: { listen: "tcp://127.0.0.1:0" },
    server: { module, env },
    jobs: { pool: { num_workers: 1 }, ...jobs },
    ...more,
  };
  return parseConfig(JSON.stringify(file, null, 1), { name: ".rr.json" });
}

function warningsOf(parsed): string[] {
  return reviewSettings(BUILT_INS, parsed.config, parsed);
}

Deno.test("each doubtful part of the jobs section gets one warning, with its line", () => {
  const q = (pipeline: object) => ({ pipelines: { q: pipeline } });
  const nats = { nats: { addr: "not a server" } };
  const cases: [object, RegExp, object?][] = [
    [q({ driver: "amqp", config: { exchange: "e" } }), /q is not served: .* no driver "amqp"/],
    [q({ driver: "constructor" }), /no driver "constructor"/],
    [q({ config: {} }), /it names no driver/],
    [q({ driver: "nats" }), /needs nats\.addr/],
    [q({ driver: "nats", config: { stream: "s" } }), /in the stream ferry-jobs-q/, nats],
    [q({ driver: "memory", config: { priorty: 1 } }), /q\.config\.priorty is not a key/],
    [q({ driver: "memory", prefetch: "many" }), /jobs is not served: .*q\.prefetch: expected/],
    [{ pipelines: { Q: { driver: "memory" } } }, /goes by the name "q"/],
    [{}, /jobs is not served: .*needs workers/, { server: {} }],
  ];
  for (const [jobs, warning, more] of cases) {
    const warnings = warningsOf(config(jobs, more));
    assert.equal(warnings.length, 1, warnings.join("\n"));
    assert.match(warnings[0], new RegExp(`^\\.rr\\.json:\\d+.*${warning.source}`));
  }
  const tuned = { consume: {}, pipelines: [], num_pollers: 4, timeout: 60, pipeline_size: 10 };
  assert.deepEqual(warningsOf(config(tuned, nats)), []);
});

Deno.test("a pipeline's stored jobs are found under a name that never changes", () => {
  assert.equal(queueNameOf("mail_2-b"), "mail_2-b");
  assert.equal(queueNameOf("a.b"), "a_b-2e7336dc8eba87ef");
  assert.equal(queueNameOf("é".repeat(99)).length, 64);
});

Deno.test("a Bolt file and a driver that is not served hold up no other pipeline", async () => {
  using folder = tempFolder();
  const file = folder.file("rr.db");
  const bolt = Buffer.from("00000000000000000400000000000000edda0ced0200000000100000", "hex");
  Deno.writeFileSync(file, bolt);
  const asks = inbox();
  await using test = new Server();
  test.register({ ask: (ask: object) => asks.put(ask) });
  const env = { TEST_ADDRESS: (await test.listen("tcp://127.0.0.1:0")).address };
  const pipelines = {
    bolt: { driver: "boltdb", config: { file } },
    sqs: { driver: "sqs" },
    // As before RoadRunner 2.7.
    local: { driver: "memory", priority: 4 },
  };
  const parsed = config({ pipelines, consume: ["bolt", "sqs", "local"] }, {}, env);
  await using host = new Host();
  await host.start(parsed);
  await using bus = await dial(host.addresses.rpc[0]);
  const job = (pipeline: string, argument = 0) => {
    const payload = new TextEncoder().encode(`${argument}`);
    return { id: "1", job: "Jobs.Ask", payload, options: { pipeline } };
  };
  const push = (...what) => bus.call("jobs.Push", { job: job(...what) });

  await assert.rejects(push("bolt"), /a Bolt database, which Ferry cannot read/);
  await assert.rejects(push("sqs"), /Pipeline "sqs" is not served: Ferry has no driver "sqs"/);
  await assert.rejects(
    bus.call("jobs.PushBatch", { jobs: [job("local"), job("none")] }),
    /no such/,
  );
  const declare = (pipeline: object) => bus.call("jobs.Declare", { pipeline });
  await assert.rejects(declare({ name: "b", driver: "boltdb", file }), /a Bolt database/);
  await assert.rejects(declare({ name: "b", driver: "memory", prefetch: "x" }), /prefetch/);
  await assert.rejects(declare({ driver: "memory" }), /it has no name/);
  assert.deepEqual(await bus.call("jobs.List"), { pipelines: ["bolt", "local", "sqs"] });
  await host.reload(parsed);
  await push("local", 1);
  assert.equal((await asks.next()).argument, 1);
  const { stats } = await bus.call("jobs.Stat");
  assert.deepEqual(stats.map((one) => [one.ready, Number(one.priority)]), [[false, 10], [true, 4]]);
  assert.deepEqual(Buffer.from(Deno.readFileSync(file)), bolt);

  Deno.removeSync(file);
  await push("bolt", 2);
  assert.equal((await asks.next()).argument, 2);
});
