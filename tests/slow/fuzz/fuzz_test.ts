// A short run with a fixed seed. `deno task fuzz` goes on for longer, and with other seeds.
import { assert } from "../../support/assert.ts";
import { CAPS, describeFailure, fuzz } from "../../fuzz/supervise.ts";
import { targets, TARGETS_MODULE } from "../../fuzz/targets/mod.ts";

for (const target of targets.keys()) {
  // Measuring memory takes four garbage collections for each input.
  const end = target === "memory" ? 96 : 480;
  Deno.test(`${target} withstands mutated input`, async () => {
    const order = { module: TARGETS_MODULE, target, seed: 1, first: 0, end, caps: CAPS };
    const { inputs, accepted, failures } = await fuzz(order);
    assert.equal(failures.map((failure) => describeFailure(order, failure)).join("\n"), "");
    assert.equal(inputs, end);
    assert.ok(accepted > 0 && accepted < inputs, `${accepted} of ${inputs} inputs were accepted`);
  });
}
