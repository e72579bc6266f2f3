// What the free list and the coalescing send lock each buy, by turning each off.
import { printTable, type SuiteOptions } from "../report.ts";
import { FERRY, race, startRigs } from "../rig/rig.ts";

export async function run({ quick }: SuiteOptions): Promise<void> {
  const without = (name: string) => ({ ...FERRY, env: { SWITCH_OFF: name } });
  const rows = [];
  for (const work of ["small", "async"] as const) {
    await using cleanup = new AsyncDisposableStack();
    const rigs = await startRigs([FERRY, without("freeList"), without("coalescing")], cleanup);
    const [all, noFreeList, noCoalescing] = await race(
      rigs.map((rig) => ({ rig, work, inFlight: 64 })),
      quick,
      1,
    );
    rows.push({
      "Handler": work === "small" ? "plain" : "asynchronous",
      "Calls/s": all.rate,
      "Without the free list": noFreeList.rate / all.rate,
      "Without coalescing": noCoalescing.rate / all.rate,
    });
  }
  printTable("Small calls, 64 in flight, with one optimisation off", rows);
}
