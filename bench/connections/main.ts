// What an idle connection costs a server, and calls per second over many busy ones.
import { printTable, residentMemory, type SuiteOptions } from "../report.ts";
import { type Entrant, FERRY, GO, race, Rig, startRigs } from "../rig/rig.ts";

const IDLE = 5000;
const BUSY = 1000;

/** The growth of the server's resident memory, with no collection forced, in KiB. */
async function idleCost(entrant: Entrant): Promise<number> {
  await using rig = await Rig.start(entrant);
  const callOnce = (connections: number) =>
    rig.run({ work: "small", inFlight: 1, connections, seconds: 0 });
  await callOnce(1);
  const before = residentMemory(rig.server.process.pid);
  await callOnce(IDLE + 1);
  return (residentMemory(rig.server.process.pid) - before) * 1024 / IDLE;
}

export async function run({ quick }: SuiteOptions): Promise<void> {
  const entrants = [FERRY, ...GO];
  const costs: number[] = [];
  for (const entrant of entrants) costs.push(await idleCost(entrant));
  await using cleanup = new AsyncDisposableStack();
  const rigs = await startRigs(entrants, cleanup);
  const results = await race(
    rigs.map((rig) => ({ rig, work: "small", inFlight: 1, connections: BUSY })),
    quick,
    1.5,
  );
  printTable(
    `${IDLE} idle connections, and ${BUSY} with one call in flight on each`,
    results.map(({ rate, p99 }, i) => ({
      "Contender": entrants[i].label,
      "KiB for each idle connection": costs[i],
      "Calls/s": rate,
      "p99 µs": p99,
      "Ferry / this": results[0].rate / rate,
    })),
  );
}
