import { initTRPC } from "@trpc/server";
import { fetchRequestHandler } from "@trpc/server/adapters/fetch";
import { Arith, type Pair, serve } from "./support.ts";

const t = initTRPC.create({ isDev: false });
const router = t.router({
  multiply: t.procedure.input((it) => it as Pair).mutation(({ input }) => Arith.Multiply(input)),
});
serve((req) => fetchRequestHandler({ endpoint: "", req, router }));
