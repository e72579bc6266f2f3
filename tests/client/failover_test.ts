import { dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { startThree } from "./failover.ts";

Deno.test("with a server killed, only its calls fail, and not the idempotent ones", async () => {
  await using stack = new AsyncDisposableStack();
  const servers = await startThree(stack);
  await using client = await dial(servers.map(({ address }) => address));
  const held = async () => (await client.broadcast("held")).map(({ result }) => result);
  assert.deepEqual(await held(), [0, 0, 0]);
  const hold = (idempotent: boolean) =>
    Array.from(
      { length: 30 },
      () => client.call("hold", null, { idempotent }).catch((e) => e.code),
    );
  const [plain, idempotent] = [hold(false), hold(true)];
  assert.deepEqual(await held(), [20, 20, 20]);

  await servers[1].stop("SIGKILL");
  assert.equal(await Promise.race(plain), "unavailable");
  assert.deepEqual(await held(), [25, undefined, 25]);
  await client.broadcast("release");
  const tally = async (calls: Promise<unknown>[]) =>
    Object.entries(Object.groupBy(await Promise.all(calls), String))
      .map(([key, all]) => `${key} ${all!.length}`).sort().join(", ");
  assert.equal(await tally(plain), "a 10, c 10, unavailable 10");
  assert.equal(await tally(idempotent), "a 15, c 15");
  assert.equal(
    await tally(Array.from({ length: 30 }, (_, id) => client.call("work", id))),
    "a 15, c 15",
  );
});

Deno.test("the failover example shows calls going on", async () => {
  const permissions = ["--allow-net", "--allow-read", "--allow-run"];
  const run = await runDeno(["run", ...permissions, projectPath("examples/failover.ts")]);
  assert.equal(run.code, 0, run.stderr);
  assert.deepEqual(run.stdout.trim().split("\n").slice(3), [
    "all three up: a 100, b 100, c 100, failed 0",
    "b killed with calls in flight: a 150, b 0, c 150, failed 0",
    "b gone: a 150, b 0, c 150, failed 0",
  ]);
});
