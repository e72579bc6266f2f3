import type { ReplyPart } from "../../../pool/mod.ts";
import { failure, nextEvent, text } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { ask, phpTest, startPhp } from "./support.ts";

const ENDLESS = { context: "stream", body: "1000000000 65536" };
const bodyOf = (part: ReplyPart) => text(part.body);

phpTest("a streamed reply arrives whole, with its pings answered", async () => {
  await using pool = await startPhp();
  const reply = await pool.exec({ context: "stream", body: "1000 0" });
  assert.equal(text(reply.context), "head");
  const bodies = [bodyOf(reply), ...await Array.fromAsync(reply.rest!, bodyOf)];
  assert.deepEqual(bodies, Array.from({ length: 1000 }, (_, i) => String(i)));
  assert.deepEqual([pool.stats().completed, pool.stats().free], [1, 1]);
});

phpTest("leaving a stream, or aborting it, frees the same worker", async () => {
  await using pool = await startPhp();
  const pid = await ask(pool, "pid");
  for await (const _ of (await pool.exec(ENDLESS)).rest!) break;
  assert.equal(await ask(pool, "pid"), pid);

  const midway = new AbortController();
  const { rest } = await pool.exec(ENDLESS, { signal: midway.signal });
  midway.abort();
  await assert.rejects(Array.fromAsync(rest!), { code: "cancelled" });
  assert.equal(await ask(pool, "pid"), pid);

  const early = new AbortController();
  const unanswered = pool.exec(ENDLESS, { signal: early.signal });
  early.abort();
  await assert.rejects(unanswered, { code: "cancelled" });
  assert.equal(await ask(pool, "pid"), pid);
});

phpTest("a stream that nobody reads holds its worker back, and then times out", async () => {
  using folder = tempFolder();
  const JOURNAL = folder.file("journal");
  await using pool = await startPhp({ streamTimeout: 1500, execTtl: 1000, env: { JOURNAL } });
  const pid = await ask(pool, "pid");
  const { rest } = await pool.exec(ENDLESS);
  assert.equal(await ask(pool, "pid"), pid);
  assert.ok(Deno.statSync(JOURNAL).size <= 10);
  await assert.rejects(Array.fromAsync(rest!), { code: "deadline_exceeded" });
});

for (const [action, kind] of [["fail", "job"], ["crash", "worker"], ["hang", "worker"]]) {
  phpTest(
    `a stream whose worker goes on to ${action} ends in an error, after its parts`,
    async () => {
      await using pool = await startPhp({ execTtl: 1000 });
      const { rest } = await pool.exec({ context: "stream, then", body: action });
      assert.equal(await ask(pool, "echo", "behind"), "behind");
      assert.equal(bodyOf((await rest!.next()).value), "second");
      assert.equal((await failure(rest!.next())).kind, kind);
    },
  );
}

phpTest("a worker that does not end a cancelled stream is replaced", async () => {
  await using pool = await startPhp({ streamTimeout: 100 });
  const killed = nextEvent(pool, "worker_error");
  await (await pool.exec({ context: "stream, then", body: "hang" })).rest!.return!();
  assert.match((await killed).error.message, /did not end a cancelled stream within 100 ms/);
  assert.equal(await ask(pool, "echo", "next"), "next");
});
