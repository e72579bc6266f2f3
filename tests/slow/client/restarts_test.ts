import { dial, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { untilRefused } from "../../support/rpc.ts";
import { startLoad, startServer, startThree } from "../../client/failover.ts";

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
  await untilRefused(address);
  assert.equal((await client.broadcast("work"))[0].error?.code, "unavailable");
  await using back = new Server().register({ work: () => "back" });
  await back.listen(address);
  await last.close();
  await load.answerFrom("back");
  assert.deepEqual((await load.stop()).failures, []);
});
