import { Host, parseConfig } from "../../../host/mod.ts";
import { assert } from "../../support/assert.ts";

Deno.test("a service sees which services are unwell, for as long as they are", async () => {
  let problem, problems;
  await using host = new Host()
    .register({ name: "well", start: (_, context) => (problems = context.problems, {}) })
    .register({ name: "moody", start: () => ({ problem: () => problem() }) });
  await host.start(parseConfig("logs.mode: off"));

  problem = () => "the disk is full";
  assert.deepEqual([...problems()], [["moody", "the disk is full"]]);
  problem = () => JSON.parse("");
  assert.match(problems().get("moody"), /JSON/);
  problem = () => undefined;
  assert.deepEqual([...problems()], []);
});
