import { dial } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { ferryServe, projectPath } from "../../support/cli.ts";
import { failsWith } from "../../support/rpc.ts";

for (const flags of [[], ["--workers", "1"]]) {
  Deno.test(`${["ferry serve", ...flags].join(" ")} logs ten failures a second`, async () => {
    const app = projectPath("tests/slow/cli/failing_app.ts");
    await using server = await ferryServe([app, "--listen", "tcp://127.0.0.1:0", ...flags]);
    await using client = await dial(server.address);
    const start = performance.now();
    await Promise.all(
      Array.from({ length: 500 }, () => failsWith(client.call("Bug.hit"), "unknown")),
    );
    const seconds = Math.ceil((performance.now() - start) / 1000);
    await client.close();
    const { log } = await server.stop();
    const count = log.split("Bug.hit failed: boom").length - 1;
    assert.equal(count >= 10 && count <= 10 * seconds, true, `${count} in ${seconds} s`);
  });
}
