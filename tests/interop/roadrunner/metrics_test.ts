import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { peerTest } from "../../support/peers.ts";
import { PEERS, startBoth } from "./both.ts";

const call = (method, argument) => ({ bus }) => bus.json(`metrics.${method}`, argument);

const scrape = (wanted: RegExp) => async ({ ports }) =>
  (await (await fetch(`http://127.0.0.1:${ports.metrics}/metrics`)).text()).split("\n")
    .filter((line) => wanted.test(line)).sort();

peerTest("metrics answer and show as RoadRunner's do", PEERS, async (t) => {
  await using both = await startBoth({
    config: (ports) => ({
      server: { command: ["php", projectPath("tests/interop/http/worker.php")] },
      http: { address: `127.0.0.1:${ports.http}`, pool: { num_workers: 1 } },
      metrics: {
        address: `127.0.0.1:${ports.metrics}`,
        collect: {
          app_hits: { type: "counter", help: "A \\ and\na line.", labels: ["path"] },
          app_time: { type: "histogram", help: "Time.", buckets: [-1, 0.5, 2] },
        },
      },
    }),
  });

  await t.step("for each type of collector", async () => {
    const collectors = {
      level: { type: "gauge", namespace: "app", subsystem: "tank", help: "Level." },
      app_size: { type: "summary", help: "Size." },
      app_plain: { type: "histogram", help: "Plain.", labels: [], buckets: [] },
      app_gone: { type: "counter", help: "Gone." },
    };
    for (const [name, collector] of Object.entries(collectors)) {
      await both.same(call("Declare", { name, collector }));
    }
    await both.same(call("Declare", { name: "level", collector: { type: "counter" } }));
    for (
      const [method, name, value, labels] of [
        ["Add", "app_hits", 2, ['/a"\n\\é']],
        ["Set", "level", 10],
        ["Sub", "level", 2.5, []],
        ["Add", "level", 1, null],
        ["Observe", "app_time", 0.5],
        ["Observe", "app_time", 3],
        ["Observe", "app_plain", 0.25],
        ["Observe", "app_size", 7],
      ]
    ) {
      assert.equal(await both.same(call(method, { name, value, labels })), true);
    }
    await both.same(call("Unregister", "app_gone"));
    assert.ok((await both.same(scrape(/^(# \w+ )?app_/))).includes("app_tank_level 8.5"));
  });

  await t.step("to faults", async () => {
    await both.refuse(call("Add", { name: "app_gone", value: 1 }), /undefined collector/);
    await both.refuse(call("Unregister", "none"), /undefined collector/);
    await both.refuse(call("Add", { name: "app_hits", value: 1 }), /labels/);
    await both.refuse(
      call("Sub", { name: "app_hits", value: 1, labels: ["a"] }),
      /does not support/,
    );
    await both.refuse(
      call("Declare", { name: "x", collector: { type: "odd" } }),
      /unknown collector/,
    );
  });

  await t.step("for workers", async () => {
    assert.equal((await both.same(scrape(/^# TYPE rr_http_(total_)?worker/))).length, 7);
    const counts = await both.same(
      scrape(/^rr_http_(total_workers|workers_(ready|working|invalid))/),
    );
    assert.ok(counts.includes("rr_http_workers_ready 1"));
  });
});
