// A module that loads quickly, for tests that start many workers.
import { appendFileSync } from "node:fs";

export const Small = {
  Journal(id: number) {
    appendFileSync(Deno.env.get("JOURNAL")!, `${id}\n`);
    for (const end = performance.now() + 0.1; performance.now() < end;);
    return id;
  },
  Pid: () => new Promise((resolve) => setTimeout(resolve, 5, Deno.pid)),
};
