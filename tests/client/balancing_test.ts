import { backOff } from "../../client/pause.ts";
import { dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { frame, KIND, rawServer } from "../support/raw_peer.ts";
import { failsWith, gate, serve, untilRefused } from "../support/rpc.ts";

const named = (name, more = {}, address?) =>
  serve({ S: { Name: () => name, ...more } }, {}, { address });

async function tally(client, calls) {
  const counts = {};
  for (let i = 0; i < calls; i++) {
    const name = await client.call("S.Name");
    counts[name] = (counts[name] ?? 0) + 1;
  }
  return counts;
}

/** A broadcast waits for every connection. */
async function dialAll(addresses, options?) {
  const client = await dial(addresses, options);
  await client.broadcast("S.Name");
  return client;
}

Deno.test("round-robin takes the live servers in turn", async () => {
  await using a = await named("a");
  await using b = await named("b");
  await using c = await named("c");
  await using client = await dialAll([a.address, b.address, c.address]);
  assert.deepEqual(await tally(client, 30), { a: 10, b: 10, c: 10 });
  await b.server.close();
  assert.deepEqual(await tally(client, 30), { a: 15, c: 15 });
});

Deno.test("least-pending avoids the server that has a call in hand", async () => {
  const [heldA, heldB] = [gate(), gate()];
  await using a = await named("a", { Held: heldA.handler });
  await using b = await named("b", { Held: heldB.handler });
  await using client = await dialAll([a.address, b.address], { balance: "least-pending" });
  const held = client.call("S.Held");
  const [{ release }, idle] = await Promise.race([
    heldA.next().then((call) => [call, "b"]),
    heldB.next().then((call) => [call, "a"]),
  ]);
  assert.deepEqual(await tally(client, 10), { [idle]: 10 });
  release();
  await held;
});

Deno.test("a broadcast gives each server's result or error", async () => {
  await using a = await named("a");
  await using b = await named("b");
  await b.server.close();
  await using client = await dial([a.address, b.address]);
  const [first, second] = await client.broadcast("S.Name");
  assert.deepEqual(first, { address: a.address, result: "a" });
  assert.deepEqual([second.address, second.error.code], [b.address, "unavailable"]);
  await a.server.close();
  await failsWith(dial([a.address, b.address]), "unavailable", /None of 2 servers/);
  await failsWith(dial([]), "unavailable", /No server's address/);
});

Deno.test("a client reconnects to a restarted server, unless told not to", async () => {
  await using first = await named("first");
  await using client = await dial(first.address);
  await using once = await dial(first.address, { reconnect: false });
  await first.server.close();
  await untilRefused(first.address);
  await failsWith(client.call("S.Name"), "unavailable");
  await using _second = await named("second", {}, first.address);
  assert.equal(await client.call("S.Name"), "second");
  await failsWith(once.call("S.Name"), "unavailable");
});

Deno.test("back-off doubles up to its cap, with jitter", () => {
  for (const [failures, most] of [[1, 50], [2, 100], [5, 800], [500, 3000]]) {
    const delays = Array.from({ length: 50 }, () => backOff(failures, 50, 3000));
    assert.ok(delays.every((delay) => delay >= most / 2 && delay <= most));
    assert.ok(new Set(delays).size > 1);
  }
});

Deno.test("after a lost connection, only unsent and idempotent calls are sent again", async () => {
  using server = rawServer();
  const [client, peer] = await Promise.all([
    dial(server.address),
    server.accept({ MaxCallsInFlight: 2 }),
  ]);
  const plain = failsWith(client.call("plain"), "unavailable");
  const again = [client.call("idempotent", undefined, { idempotent: true }), client.call("unsent")];
  await peer.frame();
  await peer.frame();
  peer.socket.close();
  await plain;
  const next = await server.accept();
  const names = [];
  for (const _ of again) {
    const { id, payload } = await next.frame();
    names.push(new TextDecoder().decode(payload.subarray(6)));
    await next.send(frame(KIND.reply, 0, id));
  }
  await Promise.all(again);
  assert.deepEqual(names.sort(), ["idempotent", "unsent"]);
  next.socket.close();
  await client.close();
});

Deno.test("a final goodbye lets the unanswered calls go again", async () => {
  using server = rawServer();
  const [client, peer] = await Promise.all([dial(server.address), server.accept()]);
  const pending = client.call("S.M");
  await peer.frame();
  await peer.send(frame(KIND.goodbye, 1, 0));
  peer.socket.close();
  const next = await server.accept();
  await next.send(frame(KIND.reply, 0, (await next.frame()).id, Uint8Array.of(7)));
  assert.equal(await pending, 7);
  next.socket.close();
  await client.close();
});

Deno.test("an idempotent call that kills every connection is given up", async () => {
  let runs = 0;
  await using served = await named("a", { Kill: (_, { link }) => (runs++, link.close()) });
  await using client = await dial(served.address);
  await failsWith(client.call("S.Kill", 0, { idempotent: true }), "unavailable");
  assert.ok(runs >= 2 && runs <= 4, `it ran ${runs} times`);
});

Deno.test("a client follows a discovery, and a dropped server finishes its calls", async () => {
  const held = gate();
  await using a = await named("a", { Held: held.handler });
  await using b = await named("b");
  const [change, changed] = [Promise.withResolvers(), Promise.withResolvers()];
  async function* watch() {
    yield [];
    yield [a.address];
    yield await change.promise;
    changed.resolve();
    throw new Error("the registry is gone");
  }
  await using client = await dial({ watch });
  const pending = client.call("S.Held");
  const { release, context } = await held.next();
  change.resolve([b.address]);
  await changed.promise;
  assert.deepEqual(await tally(client, 4), { b: 4 });
  release("finished");
  assert.equal(await pending, "finished");
  await context.link.closed;
});
