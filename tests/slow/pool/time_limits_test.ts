import { Pool } from "../../../pool/mod.ts";
import { assert } from "../../support/assert.ts";
import { APP, failure, nextEvent, nextLine, SMALL_APP, startApp } from "../../pool/support.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";

Deno.test("a start that fails names its cause", async () => {
  using folder = tempFolder();
  const causes = {
    "export const = ;": /bad\.ts:1:14/,
    "throw new Error('no database');": /no database/,
    "export const limit = 3;": /exports no service/,
  };
  for (const [source, cause] of Object.entries(causes)) {
    Deno.writeTextFileSync(folder.file("bad.ts"), source);
    assert.match(
      (await failure(startApp({ modules: ["bad.ts"], cwd: folder.path }))).message,
      cause,
    );
  }
  Deno.writeTextFileSync(folder.file("bad.ts"), "for (;;);");
  const stuck = await failure(startApp({ modules: [folder.file("bad.ts")], relayTimeout: 500 }));
  assert.match(stuck.message, /no handshake within 500 ms/);
  assert.match(
    (await failure(Pool.start({ command: "no-such-program x" }))).message,
    /"no-such-program"/,
  );
});

Deno.test("a cancelled handler cleans up before the next call, for up to cancelTimeout", async () => {
  await using pool = await startApp({ cancelTimeout: 1500 });
  const pid = await pool.call("Process.Pid");
  for (const [milliseconds, notes] of [[100, ["cleaned up"]], [600_000, []]]) {
    const controller = new AbortController();
    const call = pool.call("Process.CleanUpSlowly", milliseconds, controller);
    await nextLine(pool, "waiting");
    controller.abort();
    await assert.rejects(call, { code: "cancelled" });
    assert.deepEqual(await pool.call("Same.Notes"), notes);
  }
  assert.equal(await pool.call("Process.Pid"), pid);
});

Deno.test("a worker that a cancelled call keeps blocked is replaced", async () => {
  await using pool = await startApp({ cancelTimeout: 100 });
  const killed = nextEvent(pool, "worker_error");
  await assert.rejects(pool.call("Process.Spin", "never", { timeout: 1000 }), {
    code: "deadline_exceeded",
  });
  assert.notEqual(await pool.call("Process.Pid"), (await killed).pid);
  assert.match((await killed).error.message, /still blocked 100 ms after/);
});

Deno.test("a worker that a timer keeps blocked is replaced, and its call runs in the next", async () => {
  await using pool = await startApp({ cancelTimeout: 200, callsPerWorker: 2 });
  const spinning = nextLine(pool, "spinning");
  await pool.call("Process.SpinAfterwards");
  const { pid } = await spinning;
  assert.notEqual(await pool.call("Process.Pid"), pid);
});

Deno.test("calls that wait behind a busy loop move to another worker, and run once", async () => {
  using folder = tempFolder();
  const JOURNAL = folder.file("journal");
  await using pool = await startApp({
    modules: [APP, SMALL_APP],
    numWorkers: 2,
    callsPerWorker: 100,
    env: { JOURNAL },
  });
  const spinning = pool.call("Process.Spin", folder.file("go"));
  await nextLine(pool, "spinning");
  const ids = Array.from({ length: 40 }, (_, id) => id);
  assert.deepEqual(await Promise.all(ids.map((id) => pool.call("Small.Journal", id))), ids);
  Deno.writeTextFileSync(folder.file("go"), "");
  const pid = await spinning;
  await until(async () => await pool.call("Process.Pid") === pid);
  assert.equal(Deno.readTextFileSync(JOURNAL).trim().split("\n").length, ids.length);
});

Deno.test("a stream that is not read holds its producer back, beyond execTtl", async () => {
  using folder = tempFolder();
  const JOURNAL = folder.file("journal");
  await using pool = await startApp({ callsPerWorker: 2, execTtl: 4000, env: { JOURNAL } });
  const items = await pool.call<AsyncIterableIterator<Uint8Array>>("flood");
  const pid = await pool.call("Process.Sleep", 2100);
  assert.equal(await pool.call("Process.Sleep", 2100), pid);
  assert.ok(Deno.statSync(JOURNAL).size <= 8);
  for (let i = 0; i < 20; i++) assert.equal((await items.next()).value.length, 65_536);
  Deno.kill(pid as number, "SIGKILL");
  assert.equal((await failure(Array.fromAsync(items))).kind, "worker");
});
