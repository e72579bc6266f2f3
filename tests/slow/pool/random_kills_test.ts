import { checkRandomKills } from "../../pool/random_kills.ts";
import { SMALL_APP, startApp } from "../../pool/support.ts";
import { tempFolder } from "../../support/temp_folder.ts";

for (const callsPerWorker of [1, 4]) {
  Deno.test(`20,000 calls, ${callsPerWorker} to a worker, run at most once under random kills`, async () => {
    using folder = tempFolder();
    const env = { JOURNAL: folder.file("journal") };
    await using pool = await startApp({ modules: [SMALL_APP], numWorkers: 4, callsPerWorker, env });
    await checkRandomKills(
      pool,
      env.JOURNAL,
      callsPerWorker,
      (id) => pool.call("Small.Journal", id),
    );
  });
}
