import { forgetDeadline, watchDeadline } from "../../transport/deadlines.ts";
import { assert } from "../support/assert.ts";

Deno.test("deadlines expire in order, and forgotten ones never", async () => {
  const expired = [];
  const done = Promise.withResolvers();
  const now = performance.now();
  const items = Array.from({ length: 500 }, (_, i) => {
    const rank = i * 379 % 500;
    const expire = () => expired.push(rank) === 333 && done.resolve();
    return { rank, expiresAt: now + rank / 25, heapIndex: -1, expire };
  });
  items.forEach(watchDeadline);
  for (const item of items) if (item.rank % 3 === 0) forgetDeadline(item);
  await done.promise;
  assert.deepEqual(expired, items.map((_, i) => i).filter((rank) => rank % 3 !== 0));
});
