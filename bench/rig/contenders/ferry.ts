import { switches } from "../../../base/switches.ts";
import { type Args, type Contender, handlers } from "../contender.ts";

const ferry: typeof import("../../../mod.ts") = await import(
  Deno.env.get("FERRY_MODULE") ?? "../../../mod.ts"
);
const { dial } = Deno.env.has("FERRY_WEB_CLIENT") ? await import("../../../dial/mod.ts") : ferry;
const scheme = Deno.env.get("FERRY_SCHEME") ?? "tcp";
const resume = Number(Deno.env.get("FERRY_RESUME") ?? 0);
const off = Deno.env.get("SWITCH_OFF");
if (off) switches[off as keyof typeof switches] = false;

const Bench = {
  ...handlers,
  multiplyLater: (args: Args) => Promise.resolve(handlers.multiply(args)),
  async *count(limit: number) {
    for (let i = 0; i < limit; i++) yield i;
  },
};

export default {
  async serve() {
    const { address } = await new ferry.Server({ resume }).register("Bench", Bench).listen(
      "tcp://127.0.0.1:0",
    );
    return Number(new URL(address).port);
  },
  async connect(port) {
    const bench = (await dial(`${scheme}://127.0.0.1:${port}`, { resume })).service<typeof Bench>(
      "Bench",
    );
    const { multiply, multiplyLater, echo } = bench;
    return {
      multiply,
      multiplyLater,
      echo,
      async count(limit, each) {
        for await (const item of bench.count(limit)) each(item);
      },
    };
  },
} satisfies Contender;
