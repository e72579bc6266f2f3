import { nextLine } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { ask, phpTest, relayIn, startPhp } from "./support.ts";

for (const kind of ["pipes", "tcp", "unix"]) {
  phpTest(`with outliveSignals, a PHP worker on ${kind} ignores signals to stop`, async () => {
    using folder = tempFolder();
    const env = { "odd.name": "kept" };
    await using pool = await startPhp({
      outliveSignals: true,
      relay: relayIn(kind, folder.path),
      env,
    });
    const pid = await ask(pool, "pid");
    assert.equal(Number(pid), (await pool.workers())[0].pid);
    assert.match(await ask(pool, "env", "odd.name"), /^kept /);
    for (const signal of ["SIGTERM", "SIGINT", "SIGQUIT"] as const) {
      const holding = nextLine(pool, "holding");
      const held = ask(pool, "hold", folder.file(signal));
      await holding;
      Deno.kill(Number(pid), signal);
      Deno.writeTextFileSync(folder.file(signal), "");
      assert.equal(await held, pid);
    }
    // While it is idle, too.
    Deno.kill(Number(pid), "SIGTERM");
    assert.match(await ask(pool, "pid"), /^\d+$/);
  });
}

phpTest("with outliveSignals, a missing program is still named", async () => {
  await assert.rejects(
    startPhp({ outliveSignals: true, command: "no-such-php worker.php" }),
    /Cannot run the worker command "no-such-php"/,
  );
});
