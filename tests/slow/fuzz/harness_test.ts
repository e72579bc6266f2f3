import { assert } from "../../support/assert.ts";
import { FAULTY_MODULE, targets } from "../../fuzz/faulty_targets.ts";
import { CAPS, describeFailure, fuzz } from "../../fuzz/supervise.ts";
import { casesOf } from "../../fuzz/target.ts";

const SEED = 7;
const caseAt = casesOf(await targets.get("sound")!(), SEED);
let trigger = 0;
while (!caseAt(trigger).input.some((byte) => byte > 127)) trigger++;

/** Up to the first input that sets off a fault. */
const orderFor = (target: string, caps = {}) => ({
  module: FAULTY_MODULE,
  target,
  seed: SEED,
  first: 0,
  end: trigger + 1,
  caps: { ...CAPS, ...caps },
});

const FAULTS = [
  ["an error of the wrong class", "wrongClass", /SyntaxError: not ours/],
  ["a crash wrapped in the right class", "disguised", /outside the bounds/],
  ["a result that depends on chunks", "chunks", /Chunks differ/],
  ["a changed prototype", "pollutes", /prototype was changed/],
  ["an unhandled rejection", "rejects", /Unhandled rejection: Error: nobody listens/],
  ["a slow input", "slow", /over 50 ms of CPU time/, { cpuMilliseconds: 50 }],
  ["an endless loop", "spins", /hung for 1500 ms/, { stallMilliseconds: 1500 }],
  ["an exhausted heap", "fillsHeap", /out of memory/i, { heapMebibytes: 32 }],
  ["resident memory", "fillsMemory", /over 250 MiB of memory/, { memoryMebibytes: 250 }],
  ["a huge buffer that is never touched", "reserves", /over 768 MiB of memory/],
] as const;

for (const [fault, target, problem, caps] of FAULTS) {
  Deno.test(`the fuzzer reports ${fault}, with its input`, async () => {
    const { failures } = await fuzz({ ...orderFor(target, caps), first: trigger });
    assert.equal(failures.length, 1);
    assert.match(failures[0].problem, problem);
    assert.equal(failures[0].index, trigger);
    assert.equal(failures[0].input, caseAt(trigger).input.toHex());
  });
}

Deno.test("a failure is shrunk, and its report says how to replay it", async () => {
  const order = orderFor("wrongClass");
  const [failure] = (await fuzz(order)).failures;
  assert.match(failure.shrunk!, /^[89a-f].$/);
  assert.ok(describeFailure(order, failure).endsWith(`wrongClass --seed 7 --replay ${trigger}`));
  const replayed = await fuzz({ ...order, first: trigger });
  assert.equal(replayed.inputs, 1);
  assert.deepEqual(replayed.failures, [failure]);
});

Deno.test("a sound target passes, and one that cannot start does not", async () => {
  const { inputs, failures } = await fuzz({ ...orderFor("sound"), end: 200 });
  assert.deepEqual({ inputs, failures }, { inputs: 200, failures: [] });
  assert.match((await fuzz(orderFor("missing"))).failures[0].problem, /did not start/);
});
