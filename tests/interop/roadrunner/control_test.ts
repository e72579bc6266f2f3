import { assert } from "../../support/assert.ts";
import { ferry, projectPath, runDeno } from "../../support/cli.ts";
import { peerTest } from "../../support/peers.ts";
import { PEERS, startBoth } from "./both.ts";

peerTest("workers and reset do the same to RoadRunner as to Ferry", PEERS, async () => {
  await using both = await startBoth({
    config: (ports) => ({
      server: { command: ["php", projectPath("tests/interop/http/worker.php")] },
      http: { address: `127.0.0.1:${ports.http}`, pool: { num_workers: 2 } },
    }),
  });
  assert.deepEqual(await both.same(({ bus }) => bus.json("resetter.List")), ["http"]);
  await both.refuse(({ bus }) => bus.json("no.Such"), /can't find/);

  const seen = await both.same(async ({ folder }) => {
    const run = async (...args) => {
      const { code, stdout, stderr } = await ferry(args, { cwd: folder });
      assert.equal(code, 0, stderr);
      return stdout;
    };
    const before = JSON.parse(await run("workers", "--json"));
    await run("reset");
    const after = JSON.parse(await run("workers", "--json"));
    return after.map(({ service, status, execs, pid, memory, created }) => ({
      service,
      status,
      execs,
      isNew: before.length === 2 && before.every((old) => old.pid !== pid),
      isSound: memory > 2 ** 20 && Math.abs(Date.parse(created) - Date.now()) < 600_000,
    }));
  });
  const fresh = { service: "http", status: "ready", execs: 0, isNew: true, isSound: true };
  assert.deepEqual(seen, [fresh, fresh]);
});

peerTest("rr jobs does the same to RoadRunner as to Ferry", PEERS, async () => {
  const memory = { driver: "memory", config: { prefetch: 10 } };
  await using both = await startBoth({
    config: () => ({
      server: { command: ["php", projectPath("tests/interop/http/worker.php")] },
      jobs: { pool: { num_workers: 1 }, pipelines: { a: memory, b: memory }, consume: ["a"] },
    }),
  });
  const seen = await both.same(async ({ folder, bus }) => {
    const rr = ["run", "-A", "-q", projectPath("cli/rr/main.ts"), "jobs"];
    const run = (...args) => runDeno([...rr, ...args], { cwd: folder });
    const outcomes = [await run("--pause", "a"), await run("--resume", "b", "-s")];
    const states = await bus.json("informer.Jobs", "jobs");
    outcomes.push(await run("--destroy", "a"), await run("--list"));
    const consumed = states.filter(({ Ready }) => Ready).map(({ Pipeline }) => Pipeline);
    return [consumed, ...outcomes.map(({ stdout, stderr }) => stdout + stderr)];
  });
  assert.deepEqual(seen, [["b"], "pause: a\n", "", "destroy: a\n", "b\n"]);
});
