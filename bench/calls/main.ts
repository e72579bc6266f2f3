// Calls per second, latency and memory. Rows: small, 1KiB, 1MiB, and contenders' file names.
import { peakMemory, printTable, type SuiteOptions } from "../report.ts";
import { cpuOf, type Entrant, FERRY, GO, GRPC, race, startRigs } from "../rig/rig.ts";
import { drawChart } from "./chart.ts";

const WORKS = ["small", "1 KiB", "1 MiB"] as const;
const IN_FLIGHT = [1, 64, 256];
const FLOOR: Entrant = { label: "Floor", name: "floor" };
/** The floor for a payload that a handler may keep. */
const WHOLE: Entrant = { label: "Floor, whole messages", name: "floor_whole" };
const JAVASCRIPT: Entrant[] = [
  { label: "birpc, msgpackr", name: "birpc" },
  { label: "birpc, JSON", name: "birpc_json" },
  { label: "capnweb", name: "capnweb" },
  { label: "vscode-jsonrpc", name: "vscode_jsonrpc" },
  GRPC,
];

/** The items that `only` names, or all if it names none of them. */
function chosen<T>(items: readonly T[], only: readonly string[], nameOf: (item: T) => string): T[] {
  const named = items.filter((item) => only.includes(nameOf(item)));
  return named.length > 0 ? named : [...items];
}

export async function run({ quick, chart, only }: SuiteOptions): Promise<void> {
  const ratios = [];
  const panels = [];
  for (const work of chosen(WORKS, only, (work) => work.replace(" ", ""))) {
    const floors = work === "1 MiB" ? [FLOOR, WHOLE] : [FLOOR];
    const entrants = chosen([FERRY, ...floors, ...JAVASCRIPT, ...GO], only, ({ name }) => name);
    await using cleanup = new AsyncDisposableStack();
    const rigs = await startRigs(entrants, cleanup);
    const rows = [];
    for (const inFlight of IN_FLIGHT) {
      const results = await race(rigs.map((rig) => ({ rig, work, inFlight })), quick);
      rows.push(...results.map(({ rate, p50, p99 }, i) => ({
        "In flight": inFlight,
        "Contender": rigs[i].label,
        "Calls/s": rate,
        "p50 µs": Math.round(p50),
        "p99 µs": Math.round(p99),
        "CPU µs/call": cpuOf(results[i]),
        "Server MiB": Math.round(peakMemory(rigs[i].server.process.pid)),
        "Client MiB": Math.round(peakMemory(rigs[i].client.process.pid)),
      })));
      const best = (group: Entrant[]) =>
        Math.max(
          0,
          ...results.filter((_, i) => group.includes(entrants[i])).map(({ rate }) => rate),
        );
      const over = (group: Entrant[]) => best(group) > 0 ? best([FERRY]) / best(group) : "";
      ratios.push({
        "Payload": work,
        "In flight": inFlight,
        "Ferry / fastest JavaScript peer": over(JAVASCRIPT),
        "Ferry / Go": over(GO),
        "Ferry / floor": over([FLOOR]),
        "Ferry / whole messages": over([WHOLE]),
      });
      const bars = results.map(({ rate }, i) => ({ label: rigs[i].label, value: rate }));
      if (inFlight === 64) panels.push({ title: `${work} payloads`, bars });
    }
    printTable(`Calls with ${work} payloads`, rows);
  }
  printTable("Ratios", ratios);
  if (!chart) return;
  const svg = drawChart("Calls per second, 64 in flight", panels, FERRY.label);
  Deno.writeTextFileSync(new URL("../../docs/performance.svg", import.meta.url), svg);
}
