import { fileURLToPath } from "node:url";
import { dial } from "../../../mod.ts";
import { APP, isAlive } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { ferryServe } from "../../support/cli.ts";
import { until } from "../../support/waiting.ts";

const LISTEN = ["--listen", "tcp://127.0.0.1:0"];

for (const signal of ["SIGTERM", "SIGINT"]) {
  Deno.test(`--workers outlives a crash and a busy loop, and leaves no worker after ${signal}`, async () => {
    const flags = [...LISTEN, "--workers", "2", "--grace", "100ms"];
    await using server = await ferryServe([fileURLToPath(APP), ...flags]);
    await using client = await dial(server.address);
    await assert.rejects(client.call("Process.Crash"), { code: "unavailable" });
    const pids = new Set<number>();
    await until(async () => pids.add(await client.call("Process.Pid")).size === 2);
    assert.ok(!pids.has(server.pid));

    const spinning = assert.rejects(client.call("Process.Spin", "never"), { code: "unavailable" });
    await until(() => server.log().includes("spinning"));
    await Promise.all(Array.from({ length: 100 }, () => client.call("Process.Sleep", 50)));
    const { code, log } = await server.stop(signal);
    await spinning;
    assert.deepEqual([code, [...pids].filter(isAlive)], [0, []]);
    assert.match(log, /worker \d+: a secret stack\n(.*\n)*Worker \d+ exited with code 9\n/);
  });
}
