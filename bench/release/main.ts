// Today's code beside the last release, so that what is added does not slow small calls down.
import { checkOutReleased, RELEASED } from "../../tests/support/released.ts";
import { median, printTable, type SuiteOptions } from "../report.ts";
import { cpuOf, FERRY, race, startRigs } from "../rig/rig.ts";

/** Two processes of the same code differ by several percent, so each row starts several pairs. */
const PAIRS = 5;

const LOADS = [
  { work: "small", inFlight: 1 },
  { work: "small", inFlight: 64 },
  { work: "async", inFlight: 64 },
] as const;

export async function run({ quick }: SuiteOptions): Promise<void> {
  using released = checkOutReleased();
  const earlier = { ...FERRY, env: { FERRY_MODULE: released.url("mod.ts") } };
  const rows = [];
  for (const load of LOADS) {
    const ratios = [];
    const cpuRatios = [];
    for (let pair = 0; pair < (quick ? 1 : PAIRS); pair++) {
      await using cleanup = new AsyncDisposableStack();
      const rigs = await startRigs([FERRY, earlier], cleanup);
      const [now, then] = await race(rigs.map((rig) => ({ rig, ...load })), quick);
      ratios.push(now.rate / then.rate);
      cpuRatios.push(cpuOf(now) / cpuOf(then));
    }
    rows.push({
      "Handler": load.work === "small" ? "plain" : "asynchronous",
      "In flight": load.inFlight,
      [`Today / ${RELEASED}`]: median(ratios),
      "Lowest": Math.min(...ratios),
      "Highest": Math.max(...ratios),
      [`CPU time, today / ${RELEASED}`]: median(cpuRatios),
    });
  }
  printTable("Small calls, beside the last release", rows);
}
