// What users stored with the last release opens, whole, with today's code.
import { globSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { natsQueue } from "../../../addons/queue/mod.ts";
import * as codec from "../../../codec/mod.ts";
import { loadConfig } from "../../../host/mod.ts";
import { examplesIn } from "../../docs/doc_examples.ts";
import { Random } from "../../fuzz/random.ts";
import { assert } from "../../support/assert.ts";
import { outline, someExactValue } from "../../support/exact_values.ts";
import { inCi, sharedUrl } from "../../support/shared.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { startNats } from "../servers.ts";
import { releasedTest } from "./kit.ts";

const orderShape = (t) =>
  t.struct({
    id: t.uint,
    price: t.float64,
    at: t.time,
    tags: t.array(t.string),
    photo: t.bytes,
    note: t.optional(t.string),
  });

releasedTest("values that the last release encoded open as they did", [], async (folder) => {
  const released = await import(folder.url("codec/mod.ts"));
  assert.equal(released.formatNames().length, 6);
  for (const name of released.formatNames()) {
    const [now, then] = [codec[name], released[name]];
    let compared = 0;
    for (let seed = 0; seed < 500; seed++) {
      let bytes, value;
      try {
        bytes = then.encode(someExactValue(new Random(seed), "cloned"));
        value = then.decode(bytes);
      } catch {
        continue;
      }
      assert.deepEqual(outline(now.decode(bytes)), outline(value), `${name}, seed ${seed}`);
      compared++;
    }
    assert.ok(compared > 100, `only ${compared} values were compared in ${name}`);

    const order = {
      id: 7,
      price: 0.5,
      at: new Date(1e12),
      tags: ["é"],
      photo: Uint8Array.of(1, 2),
      note: "n",
    };
    const stored = then.encode(order, orderShape(released.t));
    assert.deepEqual(now.decode(stored, orderShape(codec.t)), order, name);
  }
});

/** Every path at which `now` lacks what `then` has. Today's code may know more keys. */
function lost(then, now, path = "") {
  if (typeof then !== "object" || then === null) return Object.is(then, now) ? [] : [path];
  return Object.entries(then).flatMap(([key, value]) => lost(value, now?.[key], `${path}/${key}`));
}

releasedTest(
  "config files mean what they meant to the last release (reads ../shared, if it is there)",
  [],
  async (folder) => {
    const released = await import(folder.url("host/config/load_config.ts"));
    using site = tempFolder();
    const ofManual = new Set(examplesIn(folder.path).flatMap(({ files }) => files));
    const files = [...ofManual].filter(({ file }) => file === ".rr.yaml").map(({ code }, index) => {
      Deno.writeTextFileSync(site.file(`${index}.yaml`), code);
      return site.file(`${index}.yaml`);
    });
    files.push(...globSync(fileURLToPath(sharedUrl("rr-configs/*.yaml"))));
    let compared = 0;
    for (const config of files) {
      let then;
      try {
        then = released.loadConfig({ config });
      } catch {
        continue;
      }
      const now = loadConfig({ config });
      const [printedThen, printedNow] = [then, now].map((it) => it.print({ defaults: true }));
      assert.deepEqual(lost(printedThen, printedNow), [], config);
      assert.deepEqual(lost(then.config, now.config), [], config);
      assert.ok(now.faults.length <= then.faults.length, `${config}: ${now.faults}`);
      compared++;
    }
    assert.ok(compared > (inCi ? 20 : 0), `only ${compared} files were compared`);
  },
);

releasedTest(
  "jobs and dead letters that the last release left in NATS are all there",
  ["nats-server"],
  async (folder) => {
    await using nats = await startNats();
    const released = await import(folder.url("host/queue/mod.ts"));
    const options = { servers: nats.url, name: "mail" };
    const { signal } = new AbortController();
    const summary = ({ id, name, body, headers }) => ({ id, name, body: [...body], headers });
    const jobs = [0, 1, 2].map((index) => ({
      name: `Mail.Send${index}`,
      body: [index, 0, 255],
      headers: { trace: `t${index}` },
    }));
    {
      await using queue = await released.natsQueue(options);
      for (const job of jobs) {
        job.id = await queue.push(job.name, Uint8Array.from(job.body), { headers: job.headers });
      }
      for await (const job of queue.take(1, signal)) await job.deadLetter("no such user");
    }

    await using queue = await natsQueue(options);
    const counts = await queue.counts();
    assert.deepEqual([counts.jobs, counts.dead], [2, 1]);
    const [letter] = await Array.fromAsync(queue.deadLetters());
    assert.deepEqual([summary(letter), letter.reason], [jobs[0], "no such user"]);
    const taken = [];
    while (taken.length < 2) {
      for await (const job of queue.take(1, signal)) {
        taken.push(summary(job));
        await job.acknowledge();
      }
    }
    assert.deepEqual(taken, jobs.slice(1));
    assert.equal((await queue.counts()).jobs, 0);
  },
);
