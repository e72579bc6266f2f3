import { checkRandomKills } from "../../pool/random_kills.ts";
import { failure, freeze, isAlive, nextLine, processState, startHost } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";
import { ask, phpOptions, phpTest, relayIn, startPhp } from "./support.ts";

for (const kind of ["pipes", "tcp", "unix"]) {
  for (const protocol of ["roadrunner2", "roadrunner1"] as const) {
    phpTest(`on ${kind}, only a job that a ${protocol} worker has read dies with it`, async () => {
      using folder = tempFolder();
      await using pool = await startPhp({ protocol, relay: relayIn(kind, folder.path) });
      for (const body of ["small", "large".repeat(2_000_000)]) {
        const frozen = Number(await ask(pool, "pid"));
        await freeze(frozen);
        const unread = ask(pool, "echo", body);
        Deno.kill(frozen, "SIGKILL");
        assert.ok(await unread === body);

        const dead = Number(await ask(pool, "pid"));
        Deno.kill(dead, "SIGKILL");
        while (isAlive(dead)); // With no turn of the event loop, the pool cannot know.
        assert.ok(await ask(pool, "echo", body) === body);
      }
      for (let i = 0; i < 5; i++) {
        const dying = Number(await ask(pool, "pid"));
        await until(() => processState(dying) === "S");
        Deno.kill(dying, "SIGKILL");
        assert.notEqual(Number(await ask(pool, "pid")), dying);
      }
      const begun = failure(ask(pool, "sleep", "600000"));
      Deno.kill((await nextLine(pool, "sleeping")).pid, "SIGKILL");
      assert.match((await begun).message, /was killed by SIGKILL/);
    });
  }

  phpTest(
    `on ${kind}, 20,000 jobs settle once and run at most once under random kills`,
    async () => {
      using folder = tempFolder();
      const env = { JOURNAL: folder.file("journal") };
      await using pool = await startPhp({ numWorkers: 4, env, relay: relayIn(kind, folder.path) });
      await checkRandomKills(
        pool,
        env.JOURNAL,
        1,
        (id) => ask(pool, "journal", `${id}`).then(Number),
      );
    },
  );
}

phpTest("a PHP worker whose host is killed finishes its job, and then exits", async () => {
  using folder = tempFolder();
  const exec = { context: "hold", body: folder.file("go") };
  const host = await startHost({ options: phpOptions(), exec });
  await host.end("SIGKILL");
  assert.ok(isAlive(host.worker));
  Deno.writeTextFileSync(exec.body, "");
  await until(() => !isAlive(host.worker));
});

phpTest("a host that calls Deno.exit takes its busy workers with it", async () => {
  const host = await startHost({
    options: phpOptions(),
    exec: { context: "sleep", body: "600000" },
  });
  await host.end("exit");
  await until(() => !isAlive(host.worker));
});
