// Small items down one stream, beside unary calls and grpc-js.
import { printTable, type SuiteOptions } from "../report.ts";
import { FERRY, GRPC, race, startRigs } from "../rig/rig.ts";

export async function run({ quick }: SuiteOptions): Promise<void> {
  await using cleanup = new AsyncDisposableStack();
  const [ferry, unary, grpc] = await startRigs([FERRY, FERRY, GRPC], cleanup);
  const results = await race(
    [
      { rig: ferry, work: "stream", inFlight: 1 },
      { rig: unary, work: "small", inFlight: 64 },
      { rig: grpc, work: "stream", inFlight: 1 },
    ],
    quick,
    1,
  );
  const labels = ["Ferry, one stream", "Ferry, unary calls, 64 in flight", "grpc-js, one stream"];
  printTable(
    "Streams",
    results.map(({ rate }, i) => ({
      "Contender": labels[i],
      "Items or calls/s": rate,
      "Ferry's stream / this": results[0].rate / rate,
    })),
  );
}
