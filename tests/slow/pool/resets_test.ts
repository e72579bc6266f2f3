import { assert } from "../../support/assert.ts";
import { SMALL_APP, startApp } from "../../pool/support.ts";

Deno.test("twenty resets under load fail no call", async () => {
  await using pool = await startApp({ modules: [SMALL_APP], callsPerWorker: 4 });
  const pids = new Set();
  let resetting = true;
  const callers = Array.from({ length: 20 }, async () => {
    while (resetting) pids.add(await pool.call("Small.Pid"));
  });
  for (let i = 0; i < 20; i++) await pool.reset();
  resetting = false;
  await Promise.all(callers);
  assert.deepEqual([pids.size, pool.stats().failed, pool.stats().workerErrors], [21, 0, 0]);
});
