import { assert } from "../support/assert.ts";
import { signalTest } from "../support/platform.ts";
import { failure, freeze, nextLine, startApp } from "./support.ts";

signalTest(
  "calls sent to a worker that never reads them go to its successor, streams whole",
  async () => {
    await using pool = await startApp({ callsPerWorker: 4, permissions: [] });
    const pid = await pool.call<number>("Process.Pid");
    await freeze(pid);
    const calls = [
      pool.call("Same.Echo", 1),
      pool.call("Same.Sum", ReadableStream.from([1, 2, 3])),
    ];
    Deno.kill(pid, "SIGKILL");
    assert.deepEqual(await Promise.all(calls), [1, 6]);
  },
);

Deno.test("of calls that a worker has read together, only the one that started dies with it", async () => {
  await using pool = await startApp({ callsPerWorker: 4 });
  const spinning = failure(pool.call("Process.Spin", "never"));
  const behind = [1, 2, 3].map((number) => pool.call("Same.Echo", number));
  Deno.kill((await nextLine(pool, "spinning")).pid, "SIGKILL");
  assert.equal((await spinning).started, true);
  assert.deepEqual(await Promise.all(behind), [1, 2, 3]);
});
