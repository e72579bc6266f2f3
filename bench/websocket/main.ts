// Calls over a WebSocket, 64 in flight.
import { printTable, type SuiteOptions } from "../report.ts";
import { type Entrant, race, startRigs } from "../rig/rig.ts";

const IN_FLIGHT = 64;
const FERRY: Entrant[] = [
  { label: "Ferry", name: "ferry", env: { FERRY_SCHEME: "ws" } },
  { label: "Ferry, resume", name: "ferry", env: { FERRY_SCHEME: "ws", FERRY_RESUME: "30000" } },
  { label: "Ferry, ./client", name: "ferry", env: { FERRY_SCHEME: "ws", FERRY_WEB_CLIENT: "1" } },
];
/** A peer runs on Deno's WebSockets and on those of `ws`, since neither is always the faster. */
const onBoth = (label: string, name: string): Entrant[] => [
  { label: `${label}, Deno's`, name },
  { label: `${label}, ws`, name, env: { WEBSOCKETS: "ws" } },
];
const PEERS: Entrant[] = [
  ...onBoth("birpc", "birpc_websocket"),
  ...onBoth("Cap'n Web", "capnweb_websocket"),
  ...onBoth("oRPC", "orpc_websocket"),
  ...onBoth("tRPC", "trpc_websocket"),
];

export async function run({ quick }: SuiteOptions): Promise<void> {
  await using cleanup = new AsyncDisposableStack();
  const rigs = await startRigs([...FERRY, ...PEERS], cleanup);
  for (const work of ["small", "1 KiB"] as const) {
    const results = await race(rigs.map((rig) => ({ rig, work, inFlight: IN_FLIGHT })), quick);
    const fastest = Math.max(...results.slice(FERRY.length).map(({ rate }) => rate));
    printTable(
      `Calls over a WebSocket, ${IN_FLIGHT} in flight, with ${work} payloads`,
      results.map(({ rate, p50, p99 }, i) => ({
        "Contender": rigs[i].label,
        "Calls/s": rate,
        "p50 µs": Math.round(p50),
        "p99 µs": Math.round(p99),
        "Over the fastest peer": rate / fastest,
      })),
    );
  }
}
