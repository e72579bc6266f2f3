// NATS loses its data, refuses its clients or falls silent.
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { fileURLToPath } from "node:url";
import { Host, parseConfig } from "../../host/mod.ts";
import { natsQueue } from "../../addons/queue/mod.ts";
import { dial } from "../../mod.ts";
import { takeOne } from "../addons/queue/queue_suite.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { retried } from "../support/waiting.ts";
import { connectStranger, headOf } from "./queue/stranger.ts";
import { startNats } from "./servers.ts";

const NATS = ["nats-server"];

peerTest("a delivery from before a loss of data settles no other job", NATS, async () => {
  await using nats = await startNats();
  await using queue = await natsQueue({ servers: nats.url });
  const ids = [];
  for (const _ of "1234") ids.push(await queue.push("old"));
  const old = await Array.fromAsync(queue.take(4, new AbortController().signal));
  await old[3].deadLetter("old");
  const [oldLetter] = await Array.fromAsync(queue.deadLetters());

  await nats.kill();
  await nats.start({ wipe: true });
  await retried(() => queue.counts());
  for (const _ of "1234") ids.push(await queue.push("new"));
  const fresh = await Array.fromAsync(queue.take(4, new AbortController().signal));
  await fresh[3].deadLetter("new");
  assert.equal(new Set(ids).size, 8);

  await old[0].acknowledge();
  await assert.rejects(old[1].retry(0), /NATS no longer has it/);
  await old[2].deadLetter("late");
  await oldLetter.remove();
  assert.deepEqual(await queue.counts(), { jobs: 3, dead: 2 });
  const letters = await Array.fromAsync(queue.deadLetters());
  assert.deepEqual(letters.map(({ id }) => id), [ids[7], ids[2]]);
});

peerTest("streams and consumers that go while the connection stays", NATS, async (t) => {
  await using nats = await startNats();
  await using stranger = await connectStranger(nats.url);
  const open = (name: string, more = {}) => natsQueue({ servers: nats.url, name, ...more });

  await t.step("a lost job neither settles nor holds the one that has its number", async () => {
    await using first = await open("reused", { ackWait: 300 });
    const push = () => stranger.publish("ferry.jobs.reused", headOf("Ferry-Job: a"));
    await push();
    const old = await takeOne(first);
    await stranger.streams.delete("ferry-jobs-reused");
    {
      await using dying = await open("reused", { ackWait: 300 });
      await push();
      assert.notEqual((await takeOne(dying)).id, old.id);
    }
    await using third = await open("reused");
    assert.ok((await takeOne(third)).attempt > 1);
    await old.acknowledge();
    assert.deepEqual(await third.counts(), { jobs: 1, dead: 0 });
  });

  await t.step("what is lost is made again with the limits that it had", async () => {
    await (await open("limits", { maxJobs: 1, ackWait: 20_000 })).close();
    await using queue = await open("limits");
    await stranger.streams.delete("ferry-jobs-limits");
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
    await queue.push("a");
    await assert.rejects(queue.push("b"), { code: "resource_exhausted" });
    const { config } = await stranger.consumers.info("ferry-jobs-limits", "ferry");
    assert.equal(config.ack_wait, 20e9);
    await stranger.streams.delete("ferry-dead-limits");
    await (await takeOne(queue)).deadLetter("no");
    assert.deepEqual(await queue.counts(), { jobs: 0, dead: 1 });
  });

  await t.step("a lost consumer loses no job, nor brings back a host's old limits", async () => {
    await using queue = await open("consumer", { maxJobs: 1 });
    await using raised = await open("consumer", { maxJobs: 5 });
    const ids = [await raised.push("a"), await raised.push("b")];
    await stranger.consumers.delete("ferry-jobs-consumer", "ferry");
    for (const id of ids) assert.equal((await retried(() => takeOne(queue))).id, id);
  });

  await t.step("a job that the consumer has passed over is delivered after all", async () => {
    await using queue = await open("passed");
    const id = await queue.push("a");
    // The server forgets a job at its delivery limit, and lifting the limit does not bring it back.
    const limit = (max_deliver: number) =>
      stranger.consumers.update("ferry-jobs-passed", "ferry", { max_deliver });
    await limit(1);
    await (await takeOne(queue)).retry(0);
    const pull = { batch: 1, expires: 1e8 };
    const answer = await stranger.request(
      "$JS.API.CONSUMER.MSG.NEXT.ferry-jobs-passed.ferry",
      pull,
    );
    assert.equal(answer.headers.code, 408);
    assert.equal((await limit(-1)).num_ack_pending, 0);
    assert.equal((await retried(() => takeOne(queue))).id, id);
  });
});

peerTest("a host with a lower ackWait takes no job that another holds", NATS, async (t) => {
  await using nats = await startNats();
  await using stranger = await connectStranger(nats.url);
  const open = (name: string, ackWait: number) => natsQueue({ servers: nats.url, name, ackWait });
  const ackWaitOf = async (name: string) =>
    (await stranger.consumers.info(`ferry-jobs-${name}`, "ferry")).config.ack_wait / 1e6;

  await t.step("it waits until no job is out", async () => {
    await using first = await open("before", 60_000);
    await first.push("held");
    const held = await takeOne(first);
    await using second = await open("before", 100);
    assert.equal(await ackWaitOf("before"), 60_000);
    await held.acknowledge();
    await retried(async () => {
      await second.counts();
      assert.equal(await ackWaitOf("before"), 100);
    });
  });

  await t.step("a host that was there first follows it", async () => {
    await using first = await open("after", 60_000);
    await using second = await open("after", 1500);
    for (const name of ["held", "orphan"]) await first.push(name);
    await takeOne(first);
    await takeOne(second);
    await second.close();
    // The orphan's return shows that an ackWait has passed, and the held job is ahead of it.
    await using third = await open("after", 1500);
    assert.equal((await takeOne(third)).name, "orphan");
  });
});

peerTest("credentials in a URL are used, and never shown", NATS, async () => {
  await using nats = await startNats(["--jetstream", "--user=me", "--pass=1@b:/%"]);
  await using byToken = await startNats(["--jetstream", "--auth=made-up"]);
  const as = (login: string, { url } = nats) => url.replace("//", `//${login}@`);
  for (const servers of [as("me:1%40b%3A%2F%25"), as("me:1@b:/%"), as("made-up", byToken)]) {
    await (await natsQueue({ servers })).close();
  }
  const connection = { user: "me", pass: "1@b:/%" };
  await (await natsQueue({ servers: as("me:other"), connection })).close();
  await assert.rejects(natsQueue({ servers: as("me:wrong/secret") }), {
    message: `Cannot open queue default on NATS at ${nats.url}: Authorization Violation`,
  });
  await assert.rejects(natsQueue({ servers: [as("a:b"), as("c:d")] }), /different credentials/);
  const servers = as("me:1@b:/%").replace("nats:", "tls:");
  await assert.rejects(natsQueue({ servers }), /does not support 'tls'/);
});

peerTest(
  "while NATS refuses the password a host is unhealthy, and then goes on",
  NATS,
  async () => {
    const flags = ["--jetstream", "--user=me", "--pass=right"];
    await using nats = await startNats(flags);
    const file = {
      version: "3",
      logs: { mode: "off" },
      rpc: { listen: "tcp://127.0.0.1:0" },
      status: { address: "127.0.0.1:0" },
      queue: {
        nats: nats.url.replace("//", "//me:right@"),
        module: fileURLToPath(new URL("../addons/queue/jobs.ts", import.meta.url)),
        pool: { num_workers: 1 },
      },
    };
    await using host = new Host();
    await host.start(parseConfig(JSON.stringify(file), { name: ".rr.json" }));
    async function expectHealth(status: number, text = /./) {
      for (const path of ["health", "ready"]) {
        const response = await fetch(`${host.addresses.status[0]}/${path}`);
        const body = await response.text();
        assert.equal(response.status, status, body);
        assert.match(body, text);
      }
    }
    async function restartWith(password: string) {
      flags[2] = `--pass=${password}`;
      await nats.kill();
      await nats.start();
    }
    await expectHealth(200);
    await restartWith("changed");
    await retried(() => expectHealth(503, /no connection to NATS \(Authorization Violation\)/));
    await restartWith("right");
    await retried(() => expectHealth(200));
    await using bus = await dial(host.addresses.rpc[0]);
    await bus.call("queue.Push", { name: "Jobs.Crash", body: 0 });
    await retried(async () =>
      assert.deepEqual(await bus.call("queue.Counts"), { jobs: 0, dead: 0 })
    );
  },
);

/** A relay whose open connections can be made to carry nothing, while new ones work. */
async function startRelay(url: string) {
  const sockets: Socket[] = [];
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(url).port), "127.0.0.1");
    for (const socket of [client, upstream]) sockets.push(socket.on("error", () => {}));
    client.pipe(upstream).pipe(client);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `nats://127.0.0.1:${server.address().port}`,
    nextConnection: () => once(server, "connection"),
    silence: () => sockets.forEach((socket) => socket.unpipe()),
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
}

peerTest("a silent connection is replaced, and its jobs can still be settled", NATS, async () => {
  await using nats = await startNats();
  await using relay = await startRelay(nats.url);
  await using queue = await natsQueue({ servers: relay.url, ackWait: 1000 });
  await queue.push("held");
  const held = await takeOne(queue);
  relay.silence();
  const waiting = assert.rejects(takeOne(queue), { code: "unavailable" });
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(late.reject, 30_000, new Error("No new connection"));
  await Promise.race([relay.nextConnection(), late.promise]).finally(() => clearTimeout(timer));
  await waiting;
  await queue.push("next");
  await held.acknowledge();
  assert.deepEqual(await queue.counts(), { jobs: 1, dead: 0 });
});

peerTest("a take ends and a queue closes though the server is frozen", NATS, async () => {
  await using nats = await startNats();
  const queue = await natsQueue({ servers: nats.url });
  nats.freeze();
  const stop = new AbortController();
  const taken = Array.fromAsync(queue.take(1, stop.signal));
  const pushed = assert.rejects(queue.push("a"), { code: "failed_precondition" });
  stop.abort();
  assert.deepEqual(await taken, []);
  await queue.close();
  await pushed;
});
