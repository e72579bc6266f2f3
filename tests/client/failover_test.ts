import { EventEmitter, once } from "node:events";
import { fileURLToPath } from "node:url";
import { type Client, dial, Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

async function startServer(name: string, address = "tcp://127.0.0.1:0") {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-net=127.0.0.1", path("failover_server.ts"), name, address],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const output = child.stdout.pipeThrough(new TextDecoderStream()).values();
  let stopped: Promise<number[]> | undefined;
  /** Gives the ids of the calls that it ran. */
  const stop = (signal?: Deno.Signal) =>
    stopped ??= (async () => {
      if (signal) child.kill(signal);
      const [rest] = await Promise.all([
        Array.fromAsync(output),
        child.stdin.close(),
        child.status,
      ]);
      return rest.join("").match(/\d+/g)?.map(Number) ?? [];
    })();
  return {
    address: (await output.next()).value!.trim(),
    stop,
    [Symbol.asyncDispose]: async () => void await stop("SIGKILL"),
  };
}

async function startThree(stack: AsyncDisposableStack) {
  return await Promise.all(["a", "b", "c"].map(async (name) => stack.use(await startServer(name))));
}

/** Keeps 32 calls in flight, none of them idempotent. */
function startLoad(client: Client) {
  const answers = new EventEmitter();
  const failures: string[] = [];
  let [sent, running] = [0, true];
  const loops = Array.from({ length: 32 }, async () => {
    while (running && failures.length === 0) {
      await client.call<string>("work", sent++).then(
        (name) => answers.emit(name),
        (error) => failures.push(error.message),
      );
    }
  });
  const ended = Promise.all(loops);
  return {
    answerFrom: (name: string) => Promise.race([once(answers, name), ended]),
    async stop() {
      running = false;
      await ended;
      return { sent, failures };
    },
  };
}

for (const balance of ["round-robin", "least-pending"] as const) {
  Deno.test(`a rolling restart under load runs every call exactly once (${balance})`, async () => {
    await using stack = new AsyncDisposableStack();
    const servers = await startThree(stack);
    await using client = await dial(servers.map(({ address }) => address), { balance });
    const load = startLoad(client);
    const runs: number[][] = [];
    // As a deployment does, it goes on when the new process listens, whatever clients think.
    for (const round of [1, 2]) {
      for (const [i, server] of servers.entries()) {
        runs.push(await server.stop());
        servers[i] = stack.use(await startServer(`${i}.${round}`, server.address));
      }
    }
    await Promise.all(servers.map((_, i) => load.answerFrom(`${i}.2`)));
    const { sent, failures } = await load.stop();
    for (const server of servers) runs.push(await server.stop());
    assert.deepEqual(failures, []);
    assert.deepEqual(
      runs.flat().sort((a, b) => a - b),
      Array.from({ length: sent }, (_, id) => id),
    );
  });
}

Deno.test("a server that is back after a long absence takes over when the last one goes", async () => {
  const absent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `tcp://127.0.0.1:${absent.addr.port}`;
  await using last = new Server().register({ work: () => "last" });
  const dialled = dial([address, (await last.listen("tcp://127.0.0.1:0")).address]);
  (await absent.accept()).close();
  await using client = await dialled;
  const load = startLoad(client);
  // After this many failures, the client's next attempt is most of a second away.
  for (let failures = 1; failures < 6; failures++) (await absent.accept()).close();
  absent.close();
  assert.equal((await client.broadcast("work"))[0].error?.code, "unavailable");
  await using back = new Server().register({ work: () => "back" });
  await back.listen(address);
  await last.close();
  await load.answerFrom("back");
  assert.deepEqual((await load.stop()).failures, []);
});

Deno.test("with a server killed, only its calls fail, and not the idempotent ones", async () => {
  await using stack = new AsyncDisposableStack();
  const servers = await startThree(stack);
  await using client = await dial(servers.map(({ address }) => address));
  const held = async () => (await client.broadcast("held")).map(({ result }) => result);
  assert.deepEqual(await held(), [0, 0, 0]);
  const hold = (idempotent: boolean) =>
    Array.from(
      { length: 30 },
      () => client.call("hold", null, { idempotent }).catch((e) => e.code),
    );
  const [plain, idempotent] = [hold(false), hold(true)];
  assert.deepEqual(await held(), [20, 20, 20]);

  await servers[1].stop("SIGKILL");
  assert.equal(await Promise.race(plain), "unavailable");
  assert.deepEqual(await held(), [25, undefined, 25]);
  await client.broadcast("release");
  const tally = async (calls: Promise<unknown>[]) =>
    Object.entries(Object.groupBy(await Promise.all(calls), String))
      .map(([key, all]) => `${key} ${all!.length}`).sort().join(", ");
  assert.equal(await tally(plain), "a 10, c 10, unavailable 10");
  assert.equal(await tally(idempotent), "a 15, c 15");
  assert.equal(
    await tally(Array.from({ length: 30 }, (_, id) => client.call("work", id))),
    "a 15, c 15",
  );
});

Deno.test("the failover example shows calls going on", async () => {
  const args = [
    "run",
    "--allow-net",
    "--allow-read",
    "--allow-run",
    path("../../examples/failover.ts"),
  ];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  assert.deepEqual(new TextDecoder().decode(stdout).trim().split("\n").slice(3), [
    "all three up: a 100, b 100, c 100, failed 0",
    "b killed with calls in flight: a 150, b 0, c 150, failed 0",
    "b gone: a 150, b 0, c 150, failed 0",
  ]);
});
