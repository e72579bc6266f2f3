import { Buffer } from "node:buffer";
import { DatabaseSync } from "node:sqlite";
import { sqliteQueue } from "../../../addons/queue/mod.ts";
import { assert } from "../../support/assert.ts";
import { isWindows } from "../../support/platform.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { queueSuite, takeOne, text } from "./queue_suite.ts";

for (const [name, check] of Object.entries(queueSuite)) {
  Deno.test(`in a file, ${name}`, async () => {
    using folder = tempFolder();
    await check((more) => sqliteQueue({ path: folder.file("q.db"), ...more }));
  });
}

Deno.test("a file keeps jobs, attempts, delays and dead letters, and repeats no id", async () => {
  using folder = tempFolder();
  const path = folder.file("q.db");
  const first = await sqliteQueue({ path });
  await first.pushAll(["a", "b", "put off", "running"].map((name) => ({ name })));
  const [a, b] = [await takeOne(first), await takeOne(first)];
  await b.deadLetter("nul \0 \ud800");
  await a.deadLetter("second");
  await (await takeOne(first)).retry(600_000);
  await takeOne(first);
  await first.push("urgent", "é", { priority: 1, headers: { a: "b" } });
  const lastId = await first.push("done", 1, { priority: 0 });
  await (await takeOne(first)).acknowledge();
  await first.close();

  await using queue = await sqliteQueue({ path, maxJobs: 6 });
  assert.deepEqual(await queue.stats(), { waiting: 2, delayed: 1, taken: 0, dead: 2 });
  const [urgent, running] = [await takeOne(queue), await takeOne(queue)];
  assert.deepEqual([text(urgent.body), urgent.headers, urgent.attempt], ['"é"', { a: "b" }, 1]);
  assert.deepEqual([running.name, running.attempt], ["running", 2]);
  const letters = await Array.fromAsync(queue.deadLetters());
  assert.deepEqual(letters.map((letter) => letter.reason), ["nul \0 \ud800", "second"]);
  await assert.rejects(queue.pushAll([{ name: "a" }, { name: "b" }]), /is full/);
  assert.ok(Number(await queue.push("new")) > Number(lastId));
});

Deno.test("queues share a file and nothing else, and one cannot be open twice", async () => {
  using folder = tempFolder();
  const path = folder.file("q.db");
  const a = await sqliteQueue({ path, name: "a" });
  // Windows has no modes, and makes links only with a privilege.
  const alias = isWindows ? path.toUpperCase() : folder.file("link");
  if (!isWindows) Deno.symlinkSync(path, alias);
  const b = await sqliteQueue({ path: alias, name: "b" });
  await assert.rejects(sqliteQueue({ path, name: "b" }), /queue b in .* has it open already/);
  await Promise.all([a.push("for a"), b.push("for b")]);
  await a.destroy();
  const unfinished = b.push("as it closes");
  await b.close();
  await unfinished;
  await using again = await sqliteQueue({ path, name: "b" });
  assert.deepEqual(await again.counts(), { jobs: 2, dead: 0 });
  if (!isWindows) assert.equal(Deno.statSync(path).mode! & 0o777, 0o600);
});

Deno.test("a file that is foreign or newer is refused by name, and left as it is", async () => {
  using folder = tempFolder();
  const run = (name: string, sql: string) => {
    const database = new DatabaseSync(folder.file(name));
    database.exec(sql);
    database.close();
  };
  // How bbolt begins a file: a page header, its magic number, its version and its page size.
  const bolt = Buffer.alloc(4096);
  bolt.write("00000000000000000400000000000000edda0ced0200000000100000", "hex");
  Deno.writeFileSync(folder.file("bolt"), bolt);
  // SQLite takes a file of one byte for an empty one.
  Deno.writeTextFileSync(folder.file("byte"), "x");
  run("other", "CREATE TABLE jobs (a)");
  await (await sqliteQueue({ path: folder.file("newer") })).close();
  run("newer", "UPDATE formats SET version = 2");
  const cases = {
    bolt: "a Bolt database, which Ferry cannot read",
    byte: "not a database of Ferry's",
    other: "another program's SQLite database",
    newer: "version 2 of the queue format, and this Ferry reads version 1",
  };
  for (const [name, why] of Object.entries(cases)) {
    const path = folder.file(name);
    const before = Deno.readFileSync(path);
    await assert.rejects(sqliteQueue({ path }), new RegExp(`in ${RegExp.escape(path)}: .*${why}`));
    assert.deepEqual(Deno.readFileSync(path), before);
  }
  await assert.rejects(sqliteQueue({ path: folder.path }), /not a regular file/);
  await assert.rejects(sqliteQueue({ path: folder.file("no/q.db") }), /No such file|os error 3\b/);
  await assert.rejects(sqliteQueue({ path: folder.file("q.db"), maxJobs: 0 }), RangeError);
});
