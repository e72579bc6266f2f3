import { t } from "../../../../codec/mod.ts";
import { method, Server } from "../../../../mod.ts";

export const Args = t.struct({ A: t.int, B: t.int });

/** The services of the captured exchanges. With `shaped` they have the types that Go's have. */
export function referenceServer({ shaped = false } = {}) {
  const typed = (input, handler) => shaped ? method({ input }, handler) : handler;
  const server = new Server();
  server.register("Arith", {
    Multiply: typed(Args, ({ A, B }) => A * B),
    Divide: typed(Args, ({ A, B }) => {
      if (B === 0) throw new Error("divide by zero");
      return { Quo: Math.trunc(A / B), Rem: A % B };
    }),
  });
  server.register("Echo", {
    Text: typed(t.string, (text) => text),
    Bytes: typed(t.bytes, (bytes) => bytes),
    Proto: (message) => message,
  });
  return server;
}
