// Fills the small disk of its folder, and checks that the queue loses nothing and can be worked off.
import { sqliteQueue } from "../../../../addons/queue/sqlite_queue.ts";
import { takeOne } from "../../../addons/queue/queue_suite.ts";
import { assert } from "../../../support/assert.ts";

const path = `${Deno.args[0]}/q.db`;
let queue = await sqliteQueue({ path });
const sizes = new Map<string, number>();
const refusals = new Set<string>();
for (const size of [50_000, 3000, 100]) {
  for (let full = false; !full;) {
    const pushes = Array.from({ length: 8 }, () => queue.push("a", new Uint8Array(size).fill(7)));
    for (const push of await Promise.allSettled(pushes)) {
      if (push.status === "fulfilled") sizes.set(push.value, size);
      else full = !!refusals.add(`${push.reason.code}: ${push.reason.message}`);
    }
  }
}
assert.ok(sizes.size > 10);
assert.equal((await queue.counts()).jobs, sizes.size);
await queue.close();

queue = await sqliteQueue({ path });
assert.equal((await queue.counts()).jobs, sizes.size);
for (const [id, size] of sizes) {
  const job = await takeOne(queue);
  assert.deepEqual([job.id, job.body], [id, new Uint8Array(size).fill(7)]);
  await Promise.all([assert.rejects(queue.push("a", new Uint8Array(2 ** 21))), job.acknowledge()]);
}
await queue.push("room again", new Uint8Array(200_000));
await queue.close();
console.log([...refusals].join("\n"));
