import { assert } from "../../support/assert.ts";
import { APP, isAlive, startHost } from "../../pool/support.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";

for (const permissions of [undefined, []]) {
  const kind = permissions ? "with no permissions" : "with all permissions";
  Deno.test(`a worker ${kind} in a busy loop is gone two seconds after its host is killed`, async () => {
    const host = await startHost({
      options: { modules: [APP], permissions },
      call: "Process.Spin",
    });
    assert.ok(isAlive(host.worker));
    await host.end("SIGKILL");
    await until(() => !isAlive(host.worker), 2000);
  });
}

Deno.test("a pool leaves no temporary file, and works with no temporary folder", async () => {
  using folder = tempFolder();
  for (const TMPDIR of [folder.path, folder.file("missing")]) {
    const plan = { options: { modules: [APP] }, call: "Process.Spin" };
    const host = await startHost(plan, { TMPDIR });
    await host.end("SIGKILL");
    await until(() => !isAlive(host.worker));
    assert.deepEqual([host.worker > 0, [...Deno.readDirSync(folder.path)]], [true, []]);
  }
});
