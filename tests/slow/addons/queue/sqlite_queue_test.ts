import { DatabaseSync } from "node:sqlite";
import { fileURLToPath } from "node:url";
import { sqliteQueue } from "../../../../addons/queue/mod.ts";
import { frontSuite, startWorkers } from "../../../addons/queue/front_suite.ts";
import { text } from "../../../addons/queue/queue_suite.ts";
import { assert } from "../../../support/assert.ts";
import { runDeno, spawnDeno } from "../../../support/cli.ts";
import { canMount, onSmallDisk } from "../../../support/small_disk.ts";
import { tempFolder } from "../../../support/temp_folder.ts";

const script = (name: string) => fileURLToPath(new URL(name, import.meta.url));

Deno.test("a front on a queue in a file", async (t) => {
  using folder = tempFolder();
  await using workers = await startWorkers();
  for (const [i, [name, check]] of Object.entries(frontSuite).entries()) {
    const path = folder.file(`${i}.db`);
    await t.step(name, () => check((more) => sqliteQueue({ path, ...more }), workers));
  }
});

Deno.test("kill -9 loses no push, splits no batch and undoes no acknowledgement", async () => {
  using folder = tempFolder();
  const path = folder.file("q.db");
  const said = { opening: new Set(), pushed: new Set(), settling: new Set(), settled: new Set() };
  // The first kills come as the file is made. Each later process starts on what a kill left.
  for (const [round, lines] of [1, 1, 2, 5, 9, 14, 20, 27, 35, 44, 54, 65, 77, 90].entries()) {
    const args = ["run", "-A", script("busy_producer.ts"), path, `r${round}`];
    const child = spawnDeno(args, { stderr: "inherit" });
    let output = "";
    let kill;
    for await (const chunk of child.stdout.pipeThrough(new TextDecoderStream())) {
      output += chunk;
      if (output.split("\n").length <= lines) continue;
      kill ??= setTimeout(() => child.kill("SIGKILL"), round % 4 * 3);
    }
    assert.equal((await child.status).signal, "SIGKILL");
    for (const [step, name] of output.trim().split("\n").map((line) => line.split(" "))) {
      said[step].add(name);
    }
  }

  const queue = await sqliteQueue({ path });
  const { jobs } = await queue.counts();
  const left = new Map();
  for await (const job of queue.take(jobs, new AbortController().signal)) {
    left.set(job.name, JSON.parse(text(job.body)));
  }
  await queue.close();
  assert.ok(said.pushed.size > 50 && said.settled.size > 20 && left.size === jobs);
  const begun = [...said.pushed, ...[...left.keys()].map((name) => name.slice(0, -1))];
  for (const name of begun.flatMap((batch) => [`${batch}a`, `${batch}b`])) {
    assert.ok(left.has(name) || said.settling.has(name), `${name} is lost`);
  }
  for (const [name, body] of left) {
    assert.ok(!said.settled.has(name), `${name} has come back`);
    assert.equal(body, name.slice(0, -1).repeat((Number(/-(\d+)/.exec(name)![1]) + 1) % 5 * 2000));
  }
  const database = new DatabaseSync(path);
  assert.equal(database.prepare("PRAGMA integrity_check").get()!.integrity_check, "ok");
  database.close();
});

Deno.test("a second process is refused, even after the first has copied the file", async () => {
  using folder = tempFolder();
  const path = folder.file("q.db");
  await using queue = await sqliteQueue({ path });
  Deno.readFileSync(path);
  const { stderr } = await runDeno(["run", "-A", script("busy_producer.ts"), path, "r"]);
  assert.match(stderr, /Cannot open queue default in .*q\.db: another process has it open/);
  await queue.push("a");
});

/** Runs `disk_filler.ts` after the words that make its folder small. */
async function fillDisk(shrink: (folder: string) => string[]): Promise<string> {
  using folder = tempFolder();
  const [program, ...args] = shrink(folder.path);
  args.push(Deno.execPath(), "run", "-A", "--no-code-cache", script("disk_filler.ts"), folder.path);
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  assert.ok(success, text(stderr));
  return text(stdout);
}

// Some containers allow no mounts. The next test runs there too.
Deno.test("a full disk refuses the push and loses nothing", { ignore: !canMount }, async () => {
  assert.equal(
    await fillDisk(onSmallDisk),
    "resource_exhausted: Cannot push to queue default: database or disk is full\n",
  );
});

Deno.test("a file that may not grow refuses the push and loses nothing", async () => {
  assert.equal(
    await fillDisk(() => ["bash", "-c", `trap '' XFSZ && ulimit -f 1024 && exec "$0" "$@"`]),
    "unavailable: Cannot push to queue default: disk I/O error\n",
  );
});
