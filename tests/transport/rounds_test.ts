import { afterRead } from "../../transport/rounds.ts";
import { assert } from "../support/assert.ts";

/** Completes `reads` reads in each of `turns` turns, and gives what each is told to wait for. */
async function readInTurns(turns, reads) {
  const waits = [];
  for (let turn = 0; turn < turns; turn++) {
    for (let i = 0; i < reads; i++) waits.push(afterRead());
    await null;
  }
  return waits;
}

Deno.test("connections never wait for each other while turns have room", async () => {
  assert.deepEqual(new Set(await readInTurns(50, 100)), new Set([undefined]));
});

Deno.test("in a crowd, served connections wait for one round, which ends by itself", async () => {
  const waits = await readInTurns(8, 128);
  assert.ok(waits.at(-1) instanceof Promise);
  assert.equal(waits.at(-1), waits.at(-300));
  await waits.at(-1);
  assert.deepEqual(await readInTurns(1, 1), [undefined]);
});
