// Loses a worker while it has few descriptors to spare, for each such number, and must recover.
import { Pool } from "../../../pool/mod.ts";
import { assert } from "../../support/assert.ts";
import { nextEvent } from "../../pool/support.ts";

const modules = [new URL("../cli/unruly_app.ts", import.meta.url)];
const pool = await Pool.start({ modules, numWorkers: 1, relay: Deno.args[0] });
const openCount = () => [...Deno.readDirSync("/proc/self/fd")].length;
const atRest = openCount();

for (const spare of [0, 1, 2, 3, 4, 5, 6, 7, 8, 10]) {
  const pid = await pool.call("App.Pid");
  const held = [];
  const takeAll = () => {
    assert.throws(() => {
      while (true) held.push(Deno.openSync("/dev/null"));
    }, /Too many open files/);
  };
  const leaveSpare = () => (takeAll(), held.splice(0, spare).forEach((file) => file.close()));
  leaveSpare();
  await assert.rejects(pool.call("App.Throw", "no stack may end the host"), /no stack/);
  await pool.workers();
  const unsubscribe = pool.subscribe(({ type }) => type === "worker_exit" && leaveSpare());
  const tried = Promise.race([nextEvent(pool, "start_failed"), nextEvent(pool, "worker_ready")]);
  Deno.kill(pid, "SIGKILL");
  // A worker that waits to be accepted gives no event.
  await Promise.race([tried, new Promise((resume) => setTimeout(resume, 700))]);
  unsubscribe();
  held.forEach((file) => file.close());
  assert.notEqual(await pool.call("App.Pid", undefined, { timeout: 30_000 }), pid);
}
assert.ok(openCount() <= atRest + 3, `${openCount()} descriptors are open, not ${atRest}`);
await pool.close();
