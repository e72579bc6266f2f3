import { natsQueue } from "../../addons/queue/mod.ts";
import { startFront, startWorkers } from "../addons/queue/front_suite.ts";
import { queueSuite } from "../addons/queue/queue_suite.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { retried } from "../support/waiting.ts";
import { connectStranger } from "./queue/stranger.ts";
import { startNatsCluster } from "./servers.ts";

peerTest("a queue on a NATS cluster of three", ["nats-server"], async (t) => {
  const members = await startNatsCluster(3);
  await using stack = new AsyncDisposableStack();
  for (const member of members) stack.use(member);
  const urls = members.map((member) => member.url);
  const open = (name: string, more = {}) =>
    retried(() => natsQueue({ servers: urls, name, replicas: 3, ...more }));

  /** A cluster confirms an acknowledgement first, and removes the job a moment later. */
  async function openCountingLate(name: string, more?: object) {
    const queue = await open(name, more);
    const count = queue.counts.bind(queue);
    queue.counts = async () => {
      await using stranger = await connectStranger(urls);
      return await retried(async () => {
        const info = await stranger.consumers.info(`ferry-jobs-${name}`, "ferry");
        const counts = await count();
        assert.equal(counts.jobs, info.num_pending + info.num_ack_pending);
        return counts;
      });
    };
    return queue;
  }

  for (const [i, [name, check]] of Object.entries(queueSuite).entries()) {
    await t.step(name, () => check((more) => openCountingLate(`q${i}`, more)));
  }

  for (const fate of ["freeze", "kill"]) {
    await t.step(
      `no job is lost when the leader, which the host is on, meets a ${fate}`,
      async () => {
        await (await open(fate, { ackWait: 2000 })).close();
        const leader = await retried(async () => {
          await using stranger = await connectStranger(urls);
          const { cluster } = await stranger.streams.info(`ferry-jobs-${fate}`);
          assert.ok(cluster.replicas.every((replica) => replica.current));
          return members[Number(cluster.leader)];
        });
        await using queue = await open(fate, {
          servers: [leader.url, ...urls.filter((url) => url !== leader.url)],
          connection: { noRandomize: true },
          ackWait: 2000,
        });
        await using workers = await startWorkers({ callsPerWorker: 4 });
        await using run = startFront(queue, workers, { maxAttempts: 20 });
        const waiting = new Set<number>();
        async function push(from: number) {
          for (let n = from; n < from + 20; n++) {
            await retried(() => queue.push("Jobs.Ask", n));
            waiting.add(n);
          }
        }
        await push(0);
        const running = await run.asks.next();
        await leader[fate]();
        running.finish();
        waiting.delete(running.argument);
        await push(20);

        let ended = false;
        (async () => {
          while (!ended) {
            const { argument, finish } = await run.asks.next();
            waiting.delete(argument);
            finish();
          }
        })();
        const expectEmpty = async () => {
          assert.deepEqual([...waiting], []);
          assert.deepEqual(await queue.counts(), { jobs: 0, dead: 0 });
          assert.equal(run.front.problem(), undefined);
        };
        await retried(expectEmpty);
        if (fate === "freeze") leader.thaw();
        else await leader.start();
        await retried(() => queue.push("Jobs.Crash", 0));
        await retried(expectEmpty);
        ended = true;
      },
    );
  }
});
