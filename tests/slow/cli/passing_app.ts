import { t } from "../../../codec/mod.ts";
import { method } from "../../../mod.ts";

const Crate = t.struct({ id: t.int, label: t.string });

export const App = {
  Echo: (value) => value,
  Pid: () => Deno.pid,
  Relabel: method({ input: Crate, output: Crate }, ({ id }) => ({ id, label: "new" })),
  Zeros: (length) => new Uint8Array(length),
  Unsendable: () => ({ call() {}, symbol: Symbol() }),
  Blob: () => new Blob(["ahoy"]),
  Instant: () => Temporal.Instant.fromEpochNanoseconds(1_700_000_000_123_456_789n),
  Hold: (_, { signal }) => new Promise((resolve) => signal.addEventListener("abort", resolve)),
  async *Twice(value) {
    yield* [value, value];
  },
};
