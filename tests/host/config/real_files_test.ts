import { parseConfig } from "../../../host/config/parse_config.ts";
import { assert } from "../../support/assert.ts";
import { sharedJson, sharedTest, sharedUrl } from "../../support/shared.ts";

function* realFiles() {
  const index = sharedJson("rr-configs/index.json");
  assert.ok(index.length > 0);
  for (const entry of index) {
    const bytes = Deno.readFileSync(sharedUrl(`rr-configs/${entry.file}`));
    yield { ...entry, parsed: parseConfig(bytes, { name: entry.file }) };
  }
}

sharedTest("every public RoadRunner file resolves to the values of its index", () => {
  for (const { file, generation, expect, parsed } of realFiles()) {
    const { http, server, rpc } = parsed.print();
    assert.deepEqual({
      file,
      generation: parsed.config.generation,
      httpAddress: http?.address ?? null,
      command: server?.command ?? null,
      rpcListen: rpc?.listen ?? null,
      numWorkers: http?.pool?.num_workers ?? null,
      maxJobs: http?.pool?.max_jobs ?? null,
    }, { file, generation, ...expect });
  }
});

sharedTest("what is printed of a public file resolves to the same configuration", () => {
  for (const { file, parsed } of realFiles()) {
    for (const defaults of [false, true]) {
      const again = parseConfig(JSON.stringify(parsed.print({ defaults })), { name: "again.json" });
      assert.deepEqual({ file, ...again.config }, { file, ...parsed.config });
    }
  }
});

sharedTest(
  "every public file can be served",
  () => {
    const refused = [...realFiles()].flatMap(({ parsed }) => parsed.faults.map(String));
    assert.deepEqual(refused, []);
  },
);
