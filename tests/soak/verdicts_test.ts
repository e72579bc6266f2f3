import { assert } from "../support/assert.ts";
import { trendsOf } from "./flatness.ts";
import { readLedger } from "./ledger.ts";

const MIB = 2 ** 20;
const STEADY = {
  heap: 9 * MIB,
  buffers: MIB,
  rss: 90 * MIB,
  descriptors: 30,
  children: 2,
  timers: 4,
  running: 0,
  cpuSeconds: 0,
};

/** The figures that are not flat over eight rounds. */
function rising(figure: keyof typeof STEADY, growth: (round: number) => number): string[] {
  const samples = Array.from(
    { length: 8 },
    (_, round) => ({ ...STEADY, [figure]: STEADY[figure] + growth(round) }),
  );
  return trendsOf(samples).filter(({ isFlat }) => !isFlat).map(({ figure }) => figure);
}

Deno.test("each figure is flat up to its allowance, and not beyond", () => {
  const allowances = [
    ["heap", 2 * MIB],
    ["buffers", 32 * MIB],
    ["rss", 64 * MIB],
    ["descriptors", 0],
    ["children", 0],
    ["timers", 3],
  ] as const;
  for (const [figure, allowance] of allowances) {
    assert.deepEqual(rising(figure, (round) => round < 5 ? 0 : allowance), []);
    assert.deepEqual(rising(figure, (round) => round < 5 ? 0 : allowance + 1), [figure]);
  }
});

Deno.test("warming up and a single high sample are no leak", () => {
  assert.deepEqual(rising("heap", (round) => round < 2 ? 0 : 20 * MIB), []);
  assert.deepEqual(rising("timers", (round) => round === 7 ? 9 : 0), []);
});

Deno.test("the ledger shows a call that ran twice", () => {
  using cleanup = new DisposableStack();
  const path = cleanup.adopt(Deno.makeTempFileSync(), Deno.removeSync);
  Deno.writeFileSync(path, new Uint8Array(Uint32Array.of(7, 70_000, 8, 70_000).buffer));
  assert.deepEqual(readLedger(path), { ran: new Set([7, 8, 70_000]), twice: [70_000] });
});
