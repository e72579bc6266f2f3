// A worker's services for the tests of the queue front.
import { type Context, dial, RpcError } from "../../../mod.ts";

export const Jobs = {
  /** Does whatever the test does: it calls the test back, and lasts as long as that call. */
  async Ask(argument: unknown, { metadata }: Context) {
    await using test = await dial(Deno.env.get("TEST_ADDRESS")!);
    await test.call("ask", { argument, metadata });
  },
  Crash(times: number, { metadata }: Context) {
    if (Number(metadata["ferry-attempt"]) <= times) Deno.exit(3);
  },
  Fail() {
    throw new Error("out of paper");
  },
  Refuse() {
    throw new RpcError("invalid_argument", "no such customer");
  },
  async *FailLate() {
    yield 1;
    throw new Error("failed after an item");
  },
};
