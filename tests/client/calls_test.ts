import { setImmediate } from "node:timers";
import { Client, dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { runDeno } from "../support/cli.ts";
import { callFrame, frame, KIND, RawPeer, rawServer } from "../support/raw_peer.ts";
import { aborted, connect, failsWith, gate, serve, untilRefused } from "../support/rpc.ts";

const Echo = (value) => value;

Deno.test("a proxy calls methods, and is no thenable", async () => {
  await using rpc = await connect({ S: { Echo } });
  const proxy = await Promise.resolve(rpc.client.service("S"));
  assert.equal(proxy.then, undefined);
  assert.equal(JSON.stringify(proxy) + String(proxy), "{}[object Object]");
  assert.equal(await proxy.Echo(5), 5);
  await failsWith(proxy.Nope(), "unimplemented", /"S.Nope"/);
});

Deno.test("a deadline settles the call and reaches the handler's signal", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } });
  const before = Date.now();
  const pending = failsWith(rpc.client.call("S.Held", 0, { timeout: 300 }), "deadline_exceeded");
  const { context } = await held.next();
  assert.ok(context.deadline >= before + 290 && context.deadline <= Date.now() + 300);
  assert.equal((await aborted(context.signal)).code, "deadline_exceeded");
  await pending;
});

Deno.test("dial's timeout applies to calls that give none, and a huge one does not fire early", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } }, {}, { timeout: 20 });
  const patient = [2 ** 40, Infinity].map((timeout) => rpc.client.call("S.Held", 0, { timeout }));
  await failsWith(rpc.client.call("S.Held"), "deadline_exceeded");
  for (const _ of patient) (await held.next()).release("ok");
  assert.deepEqual(await Promise.all(patient), ["ok", "ok"]);
});

Deno.test("one signal cancels all its calls, and reaches their handlers", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } });
  const controller = new AbortController();
  const { signal } = controller;
  const calls = [1, 2].map(() =>
    failsWith(rpc.client.call("S.Held", 0, { signal }), "cancelled", /enough/)
  );
  const started = [await held.next(), await held.next()];
  controller.abort(new Error("enough"));
  await Promise.all(calls);
  for (const { context } of started) {
    assert.equal((await aborted(context.signal)).code, "cancelled");
  }
});

Deno.test("a call that is over before it starts, or has bad options, is never sent", async () => {
  let runs = 0;
  await using rpc = await connect({ S: { Run: () => ++runs } });
  const call = (options) => rpc.client.call("S.Run", 0, options);
  await failsWith(call({ signal: AbortSignal.abort() }), "cancelled");
  await failsWith(call({ timeout: 0 }), "deadline_exceeded");
  await failsWith(call({ timeout: "1s" }), "invalid_argument", /timeout/);
  await failsWith(call({ metadata: { n: 1 } }), "invalid_argument", /metadata n must be a string/);
  await failsWith(rpc.client.call(7), "invalid_argument", /name/);
  assert.equal(await call(), 1);
});

Deno.test("metadata arrives as text, whatever its names", async () => {
  await using rpc = await connect({ S: { See: (_, { metadata }) => Object.entries(metadata) } });
  const metadata = JSON.parse('{"__proto__":"x","é\\n":"\\u0000"}');
  assert.deepEqual(await rpc.client.call("S.See", 0, { metadata }), Object.entries(metadata));
  assert.deepEqual(await rpc.client.call("S.See"), []);
});

for (const protocol of ["ferry", "msgpack-rpc"]) {
  Deno.test(`every notification arrives, in order, though the client closes at once (${protocol})`, async () => {
    const seen = [];
    const all = Promise.withResolvers();
    const Note = (n) => void (seen.push(n) === 10_000 && all.resolve());
    await using rpc = await connect({ S: { Note } }, {}, { protocol });
    rpc.client.notify("S.Nope");
    for (let i = 0; i < 10_000; i++) rpc.client.notify("S.Note", i);
    await rpc.client.close();
    await all.promise;
    assert.deepEqual(seen, seen.map((_, i) => i));
    rpc.client.notify("S.Note");
    await failsWith(rpc.client.notify("S.Note"), "unavailable", /closed/);
  });
}

Deno.test("closing a client settles what is pending, and cancels its handlers", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } }, { maxCallsInFlight: 1 });
  const calls = [1, 2].map(() => failsWith(rpc.client.call("S.Held"), "cancelled", /closed/));
  const { context } = await held.next();
  await Promise.all([rpc.client.close(), ...calls, aborted(context.signal)]);
  assert.equal(held.unclaimed, 0);
});

Deno.test("a server that dies in the middle of a frame fails every pending call, and later ones", async () => {
  using server = rawServer();
  const [client, peer] = await Promise.all([dial(server.address), server.accept()]);
  const calls = [1, 2, 3].map(() =>
    failsWith(client.call("S.M"), "unavailable", /middle of a message/)
  );
  for (const _ of calls) await peer.frame();
  await peer.send(frame(KIND.reply, 0, 1, new Uint8Array(50)).subarray(0, 30));
  server[Symbol.dispose]();
  await Promise.all(calls);
  await untilRefused(server.address);
  await failsWith(client.call("S.M"), "unavailable", /Cannot connect/);
  await client.close();
});

Deno.test("an undecodable result fails its call alone", async () => {
  using server = rawServer();
  const [client, peer] = await Promise.all([dial(server.address), server.accept()]);
  const [bad, good] = [client.call("S.M"), client.call("S.M")];
  const [first, second] = [await peer.frame(), await peer.frame()];
  await peer.send(
    frame(KIND.reply, 0, 777, Uint8Array.of(0)),
    frame(KIND.reply, 0, first.id, Uint8Array.of(0xc1)),
    frame(KIND.reply, 0, second.id, Uint8Array.of(5)),
  );
  await failsWith(bad, "internal", /Bad result/);
  assert.equal(await good, 5);
  peer.socket.close();
  await client.close();
});

Deno.test("the heartbeat fails the calls to a silent server", async () => {
  using server = rawServer();
  const [client] = await Promise.all([dial(server.address, { heartbeat: 60 }), server.accept()]);
  await Promise.all(
    [1, 2].map(() => failsWith(client.call("S.M"), "unavailable", /silent for 60 ms/)),
  );
  await client.close();
});

Deno.test("the heartbeat cancels the calls of a silent client, and spares a quiet one", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } }, { heartbeat: 100 }, {
    reconnect: false,
  });
  const quiet = rpc.client.call("S.Held");
  const { release } = await held.next();
  using silent = await RawPeer.open(rpc.address);
  await silent.send(callFrame(1, "S.Held", 0));
  assert.match((await aborted((await held.next()).context.signal)).message, /silent/);
  release("still here");
  assert.equal(await quiet, "still here");
});

Deno.test("a client's death reaches its handlers", async () => {
  const held = gate();
  await using served = await serve({ S: { Held: held.handler } });
  const peer = await RawPeer.open(served.address);
  await peer.send(callFrame(1, "S.Held", 0));
  const { context } = await held.next();
  peer.socket.close();
  assert.equal((await aborted(context.signal)).code, "unavailable");
});

Deno.test("a script that closes its client exits, with only --allow-net", async () => {
  await using served = await serve({ S: { Echo, Hang: () => new Promise(() => {}) } });
  const input = `
    import { dial } from ${JSON.stringify(import.meta.resolve("../../mod.ts"))};
    const client = await dial(Deno.args[0]);
    console.log(await client.call("S.Echo", 1, { timeout: 3_600_000 }));
    client.call("S.Hang", 0, { timeout: 3_600_000 }).catch((error) => console.log(error.code));
    await client.close();`;
  const run = await runDeno(["run", "--no-config", "--allow-net", "-", served.address], {
    input,
  });
  assert.deepEqual(run, { code: 0, stdout: "1\ncancelled\n", stderr: "" });
});

Deno.test("a handler calls back over its link, and closing that client leaves the link open", async () => {
  async function Ask(n, { link }) {
    await using back = new Client(link);
    return await back.service("Ui").Double(n) + await back.call("bare");
  }
  const services = { Ui: { Double: (n) => 2 * n }, bare: () => 1 };
  await using rpc = await connect({ S: { Ask } }, {}, { services, reconnect: false });
  assert.deepEqual([await rpc.client.call("S.Ask", 1), await rpc.client.call("S.Ask", 2)], [3, 5]);
  await using plain = await dial(rpc.address);
  await failsWith(plain.call("S.Ask", 1), "unimplemented", /"Ui.Double"/);
});

Deno.test("a callback fails when its client goes, and so does a later one", async () => {
  const held = gate();
  const link = Promise.withResolvers();
  const services = { Ui: { Held: held.handler } };
  await using rpc = await connect({ S: { Join: (_, context) => link.resolve(context.link) } }, {}, {
    services,
  });
  await rpc.client.call("S.Join");
  const back = new Client(await link.promise);
  const pending = failsWith(back.call("Ui.Held"), "unavailable");
  const { context } = await held.next();
  await rpc.client.close();
  await Promise.all([pending, aborted(context.signal), (await link.promise).closed]);
  await failsWith(back.call("Ui.Held"), "unavailable");
});

for (const protocol of ["ferry", "msgpack-rpc"]) {
  Deno.test(`cancelling queued calls does not send them (${protocol})`, async () => {
    const held = gate();
    await using rpc = await connect(
      { S: { Held: held.handler, Echo } },
      protocol === "ferry" ? { maxCallsInFlight: 2 } : {},
      { protocol, maxCallsInFlight: 2 },
    );
    const controller = new AbortController();
    const { signal } = controller;
    const calls = Array.from(
      { length: 100 },
      () => failsWith(rpc.client.call("S.Held", 0, { signal }), "cancelled"),
    );
    await held.next();
    await held.next();
    controller.abort();
    await Promise.all(calls);
    await rpc.client.call("S.Echo", 1);
    assert.equal(held.unclaimed, 0);
  });
}

Deno.test("close waits until the server has read its one-way calls, but not for their handlers", async () => {
  using server = rawServer();
  const [client, peer] = await Promise.all([dial(server.address), server.accept()]);
  client.notify("S.M");
  const closed = client.close();
  assert.deepEqual([(await peer.frame()).kind, (await peer.frame()).kind], [KIND.call, KIND.ping]);
  await peer.send(frame(KIND.ping, 0, 0));
  assert.equal((await peer.frame()).kind, KIND.pong);
  await peer.send(frame(KIND.pong, 0, 0));
  assert.equal(await peer.frame(), null);
  await closed;
});

Deno.test("a one-way call that waits for a connection is still sent by close", async () => {
  const noted = Promise.withResolvers();
  await using rpc = await connect({
    S: { Note: noted.resolve, Drop: (_, { link }) => link.close() },
  });
  await failsWith(rpc.client.call("S.Drop"), "unavailable");
  rpc.client.notify("S.Note", "late");
  await rpc.client.close();
  assert.equal(await noted.promise, "late");
});

Deno.test("a server that only reads still shows that it lives", async () => {
  await using served = await serve({ S: { Echo } }, { heartbeat: 400 });
  using peer = await RawPeer.open(served.address);
  await peer.send(callFrame(1, "S.Echo", "x".repeat(10_000_000)).subarray(0, 100));
  let heard;
  peer.frame().then((first) => heard = first);
  while (heard === undefined) {
    await peer.send(Uint8Array.of(120)).then(() => new Promise(setImmediate));
  }
  assert.equal(heard.kind, KIND.ping);
});

Deno.test("a dialect's client that has gone does not hold its handlers for ever", async () => {
  const held = gate();
  await using rpc = await connect({ S: { Held: held.handler } }, { heartbeat: 5 }, {
    protocol: "msgpack-rpc",
  });
  const pending = failsWith(rpc.client.call("S.Held"), "cancelled");
  const { context } = await held.next();
  await Promise.all([rpc.client.close(), pending]);
  assert.equal((await aborted(context.signal)).code, "unavailable");
});

Deno.test("a refused call is rejected only after its caller could attach a handler", async () => {
  await using rpc = await connect({ S: { Echo } });
  for (const options of [{ timeout: 0 }, { timeout: "1s" }, { signal: null }, { signal: 5 }]) {
    const refused = rpc.client.call("S.Echo", 1, options);
    assert.match(Deno.inspect(refused), /<pending>/);
    await assert.rejects(refused, { name: "RpcError" });
  }
});
