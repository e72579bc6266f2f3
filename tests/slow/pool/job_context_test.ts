import { Pool } from "../../../pool/mod.ts";
import { text } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";

Deno.test("no job sees the async context that another has entered", async () => {
  const modules = [new URL("../cli/unruly_app.ts", import.meta.url)];
  await using pool = await Pool.start({ modules, numWorkers: 1, callsPerWorker: 2 });
  const replies = await Promise.all(["a", "b", "c", "d"].map((body) => pool.exec({ body })));
  assert.deepEqual(replies.map(({ body }) => text(body)), Array(4).fill("nobody"));
});
