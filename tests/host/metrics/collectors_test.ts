import { Collector, MAX_SERIES } from "../../../host/services/metrics/collector.ts";
import { readDeclaration } from "../../../host/services/metrics/declarations.ts";
import { assert } from "../../support/assert.ts";
import { failsWith } from "../../support/rpc.ts";
import { busHost } from "../bus_host.ts";

const collectorOf = (keys) => new Collector("m", readDeclaration(keys, "m", assert.fail));
const metrics = (collect) => ({ metrics: { address: "127.0.0.1:0", collect } });
const scrape = async ({ host }) => (await fetch(`${host.addresses.metrics[0]}/metrics`)).text();

Deno.test("a collector has a bound on its series, and the old ones go on", () => {
  const collector = collectorOf({ type: "counter", labels: ["id"] });
  for (let i = 0; i < MAX_SERIES; i++) collector.change("Add", 1, [`${i}`]);
  assert.throws(() => collector.change("Add", 1, ["more"]), /10000 series/);
  collector.change("Add", 1, ["0"]);
  assert.match(collector.text(), /^m{id="0"} 2$/m);
});

Deno.test("a summary gives quantiles of its latest observations, and counts all", () => {
  const collector = collectorOf({ type: "summary", objectives: [{ 0.5: 0.05 }, { 1: 0 }] });
  for (let i = 1; i <= 2048; i++) collector.change("Observe", i, []);
  assert.match(collector.text(), /"0.5"} 1536\nm{quantile="1"} 2048\nm_sum 2098176\nm_count 2048/);
});

Deno.test("only a summary has its objectives checked, since real files give them to others", () => {
  const objectives = [{ 1.4: 2.3 }];
  assert.match(collectorOf({ type: "histogram", objectives }).text(), /^m_count 0$/m);
  assert.throws(() => collectorOf({ type: "summary", objectives }), /from 0 to 1/);
});

Deno.test("nothing that an application declares spoils the page", async () => {
  await using bus = await busHost(metrics({ bad: { type: "odd" }, "9 up": { type: "gauge" } }));
  const declare = (name, collector) => bus.call("metrics.Declare", { name, collector });
  for (
    const keys of [{ labels: ["le"] }, { labels: ["a", "a"] }, { buckets: [2, 1] }, {
      buckets: ["x"],
    }]
  ) {
    await failsWith(declare("h", { type: "histogram", ...keys }), "invalid_argument");
  }
  const [own] = (await scrape(bus)).match(/(?<=^# TYPE )ferry\S+/m);
  await declare(own, { type: "counter" });
  await failsWith(bus.call("metrics.Add", { name: own, value: -1 }), "invalid_argument", /go down/);
  await bus.call("metrics.Set", { name: "9 up", value: -Infinity });
  const page = await scrape(bus);
  assert.equal(page.split(`# TYPE ${own} `).length, 2);
  assert.match(page, /^__up -Inf$/m);
});

Deno.test("a reload keeps the values of the collectors that stay", async () => {
  const gauge = { type: "gauge" };
  await using bus = await busHost(metrics({ app_kept: gauge, app_gone: gauge }));
  await bus.call("metrics.Set", { name: "app_kept", value: 3 });
  await bus.reload(metrics({ app_kept: gauge, app_new: gauge }));
  assert.deepEqual((await scrape(bus)).match(/^app_.*/gm), ["app_kept 3", "app_new 0"]);
});
