import { RequestTable } from "../../server/request_table.ts";
import { assert } from "../support/assert.ts";

Deno.test("the table of calls agrees with a Map, whichever ids the peer chooses", () => {
  for (const stride of [1, 3, 64, 2 ** 16, 2 ** 24]) {
    const table = new RequestTable();
    const model = new Map();
    for (let step = 0, seed = stride; step < 2000; step++) {
      seed = seed * 48271 % 0x7fffffff;
      const key = seed % 200 * stride;
      assert.equal(table.get(key), model.get(key));
      if (model.has(key)) {
        table.remove(model.get(key));
        model.delete(key);
      } else {
        model.set(key, { key });
        table.add(model.get(key));
      }
      assert.equal(table.size, model.size);
    }
    assert.deepEqual(table.toArray(), [...model.values()]);
  }
});
