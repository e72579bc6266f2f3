// A worker that writes down each job that it completes, and dies in the middle of some.
import type { Context } from "../../../mod.ts";

export const Ledger = {
  Record(n: number, { metadata }: Context) {
    if (n % 1000 === 500 && metadata["ferry-attempt"] === "1") Deno.kill(Deno.pid, "SIGKILL");
    Deno.writeTextFileSync(Deno.env.get("LEDGER")!, `${n}\n`, { append: true });
  },
};
