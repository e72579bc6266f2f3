import { os, type } from "@orpc/server";
import { RPCHandler } from "@orpc/server/fetch";
import { Arith, type Pair, serve } from "./support.ts";

const handler = new RPCHandler({
  multiply: os.input(type<Pair>()).handler(({ input }) => Arith.Multiply(input)),
});
serve(async (request) => (await handler.handle(request)).response!);
