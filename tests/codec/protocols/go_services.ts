// The services of the captured exchanges and of the Go peers, as Ferry serves them.
import { t } from "../../../codec/mod.ts";
import { method, RpcError } from "../../../mod.ts";

export const ArgsShape = t.struct({ A: t.int, B: t.int });
export const ExactShape = t.struct({ Big: t.uint64, Ratio: t.float64, Raw: t.bytes });
const RecordShape = t.struct({
  Name: t.string,
  Count: t.int,
  Done: t.bool,
  Tags: t.array(t.string),
  Scores: t.array(t.int),
  Inner: ArgsShape,
});

/** Without `shapes`, only the methods whose types JavaScript cannot say have one. */
export function registerGoServices(server, { shapes }: { shapes: boolean }) {
  const typed = (input, handler) => shapes ? method({ input }, handler) : handler;
  const echo = (value) => value;
  server.register("Arith", {
    Multiply: typed(ArgsShape, ({ A, B }) => {
      if (A === undefined) throw new RpcError("invalid_argument", "expected A and B");
      return A * B;
    }),
    Divide: typed(ArgsShape, ({ A, B }) => {
      if (B === 0) throw new Error("divide by zero");
      return { Quo: Math.trunc(A / B), Rem: A % B };
    }),
  });
  server.register("Echo", {
    Text: typed(t.string, echo),
    Bytes: typed(t.bytes, echo),
    Record: typed(RecordShape, echo),
    Exact: method({ input: ExactShape, output: ExactShape }, echo),
    Numbered: echo,
    Nothing() {},
    Sleep: (_, { signal }) => new Promise((resolve) => signal.addEventListener("abort", resolve)),
  });
}
