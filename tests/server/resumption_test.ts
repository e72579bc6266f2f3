import { Client, dial } from "../../mod.ts";
import { isSameOwner } from "../../server/same_owner.ts";
import { assert } from "../support/assert.ts";
import { CuttingProxy } from "../support/cutting_proxy.ts";
import { aborted, failsWith, gate, serve } from "../support/rpc.ts";

const LONG = 60_000;

/** A server has no event for having noticed a loss. */
async function interrupted(link) {
  while (!link.isInterrupted) await new Promise((resolve) => setTimeout(resolve));
}

/** A server with a handler that hangs, and a client of it behind a proxy. */
async function scene(serverOptions = {}, dialOptions = {}, listenOptions = {}) {
  const stack = new AsyncDisposableStack();
  const hung = gate();
  const services = { Test: { Hang: hung.handler, Say: (value) => value } };
  const served = stack.use(
    await serve(services, { resume: LONG, ...serverOptions }, listenOptions),
  );
  const proxy = stack.use(new CuttingProxy(served.address));
  const client = stack.use(await dial(proxy.address(), { resume: LONG, ...dialOptions }));
  const state = (wanted) =>
    new Promise((resolve) => {
      const stop = client.onStateChange((now) => now === wanted && resolve(stop()));
    });
  const unplug = () => {
    proxy.target = undefined;
    proxy.cut();
    return state("reconnecting");
  };
  const plug = () => void (proxy.target = served.address);
  const dispose = () => stack.disposeAsync();
  return { ...served, hung, proxy, client, state, unplug, plug, [Symbol.asyncDispose]: dispose };
}

Deno.test("a call in flight, and one made meanwhile, outlive the connection", async () => {
  await using s = await scene({}, {}, { maxConnections: 1 });
  const before = s.client.call("Test.Hang");
  const { release, context } = await s.hung.next();
  await s.unplug();
  release("kept");
  const meanwhile = s.client.call("Test.Say", "waited");
  s.plug();
  assert.deepEqual(await Promise.all([before, meanwhile]), ["kept", "waited"]);
  assert.equal(s.client.state, "connected");
  assert.equal(s.hung.unclaimed, 0);
  assert.notEqual(context.signal.reason?.code, "unavailable");
});

Deno.test("the shorter of the two times ends a session, at both ends", async () => {
  for (const [server, client] of [[30, LONG], [LONG, 30]]) {
    await using s = await scene({ resume: server }, { resume: client });
    const call = failsWith(s.client.call("Test.Hang"), "unavailable", /not resumed within 30 ms/);
    const { context } = await s.hung.next();
    await s.unplug();
    await Promise.all([call, aborted(context.signal)]);
  }
});

Deno.test("deadlines keep running without a connection, at both ends", async () => {
  await using s = await scene();
  const call = failsWith(s.client.call("Test.Hang", 0, { timeout: 300 }), "deadline_exceeded");
  const { context } = await s.hung.next();
  await s.unplug();
  await call;
  assert.equal((await aborted(context.signal)).code, "deadline_exceeded");
  s.plug();
  assert.equal(await s.client.call("Test.Say", 1), 1);
});

Deno.test("a call that is given up while it waits for a connection never runs", async () => {
  const ran = [];
  const Note = (what) => void ran.push(what);
  await using s = await scene({}, { services: { Note } });
  s.server.register({ Note });
  s.client.call("Test.Hang").catch(() => {});
  const { context, release } = await s.hung.next();
  const back = new Client(context.link);
  await s.unplug();
  await interrupted(context.link);
  for (const client of [s.client, back]) {
    await client.notify("Note", "one-way");
    await failsWith(client.call("Note", "late", { timeout: 5 }), "deadline_exceeded");
    const aborter = new AbortController();
    const call = client.call("Note", "aborted", { signal: aborter.signal });
    aborter.abort();
    await failsWith(call, "cancelled");
  }
  const kept = [s.client, back].map((client) => client.call("Note", "kept"));
  s.plug();
  await Promise.all(kept);
  assert.deepEqual(ran.sort(), ["kept", "kept", "one-way", "one-way"]);
  release();
});

Deno.test("a call that a dead connection delayed is cancelled at its caller's deadline", async () => {
  await using s = await scene();
  s.proxy.silence();
  await failsWith(s.client.call("Test.Hang", 0, { timeout: 200 }), "deadline_exceeded");
  s.proxy.cut();
  const { context } = await s.hung.next();
  assert.equal((await aborted(context.signal)).code, "cancelled");
});

Deno.test("a call that waited for a connection goes to a restarted server", async () => {
  await using next = await serve({ Test: { Say: () => "new" } }, { resume: LONG });
  await using s = await scene();
  await s.unplug();
  const call = s.client.call("Test.Say");
  s.proxy.target = next.address;
  assert.equal(await call, "new");
});

Deno.test("after a restart calls fail at once, and the next one gets a new session", async () => {
  for (const resume of [LONG, 0]) {
    await using next = await serve({ Test: { Say: () => "new" } }, { resume });
    await using s = await scene();
    const call = failsWith(s.client.call("Test.Hang"), "unavailable", /cannot be resumed/);
    await s.hung.next();
    s.proxy.target = next.address;
    s.proxy.cut();
    await call;
    assert.equal(await s.client.call("Test.Say"), "new");
  }
});

Deno.test("with resume at one end only, the session is an ordinary one", async () => {
  for (const [server, client] of [[0, LONG], [LONG, 0]]) {
    await using s = await scene({ resume: server }, { resume: client });
    const call = failsWith(s.client.call("Test.Hang"), "unavailable");
    const { context } = await s.hung.next();
    s.proxy.cut();
    await Promise.all([call, aborted(context.signal)]);
  }
});

Deno.test("a silent connection is replaced, though the server still holds it", async () => {
  await using s = await scene({}, { heartbeat: 100 });
  s.proxy.silence();
  assert.equal(await s.client.call("Test.Say", "again"), "again");
  assert.ok(s.proxy.connections > 1);
});

Deno.test("each reconnect is authenticated with a fresh token, and only the owner gets back", async () => {
  for (const [last, refusal] of [["bob:3", /another identity/], ["", /not accepted/]]) {
    const tokens = ["ann:1", new Error("offline"), "ann:2", last];
    const token = () =>
      tokens[0] instanceof Error ? Promise.reject(tokens.shift()) : tokens.shift();
    const authenticate = ({ token }) => token && { sub: token.slice(0, 3), exp: token.slice(4) };
    await using s = await scene({ authenticate }, { token, reconnect: false });
    const call = failsWith(s.client.call("Test.Hang"), "unavailable", refusal);
    await s.hung.next();
    s.proxy.cut();
    assert.equal(await s.client.call("Test.Say", 2), 2);
    s.proxy.cut();
    await call;
    assert.deepEqual(tokens, []);
  }
});

Deno.test("a wrong secret or count is refused, and the session goes on", async () => {
  await using s = await scene();
  const { Session } = JSON.parse(s.proxy.answers[0]);
  const cases = [["0".repeat(32), 0, "not_found"], [[Session], 0, "not_found"]];
  for (const count of [-1, 0.5, 1e9, "0", null]) cases.push([Session, count, "out_of_range"]);
  for (const [Session, Received, code] of cases) {
    const socket = await Deno.connect({ hostname: "127.0.0.1", port: +new URL(s.address).port });
    const line = { MagicNumber: 3927900, CodecType: "application/json", Version: 1, Resume: 1 };
    await socket.write(
      new TextEncoder().encode(`${JSON.stringify({ ...line, Session, Received })}\n`),
    );
    assert.equal((await new Response(socket.readable).json()).Code, code);
  }
  assert.equal(await s.client.call("Test.Say", 1), 1);
  assert.equal(s.proxy.connections, 1);
});

Deno.test("what a session keeps counts against the server's budget", async () => {
  await using s = await scene({ maxBufferedBytes: 1_000_000 });
  const calls = Array.from({ length: 30 }, () => s.client.call("Test.Hang").catch(() => "failed"));
  const started = await Promise.all(calls.map(() => s.hung.next()));
  await s.unplug();
  for (const { release } of started.slice(1)) {
    release(new Uint8Array(60_000));
    await new Promise((resume) => setTimeout(resume));
  }
  assert.match((await aborted(started[0].context.signal)).message, /maxBufferedBytes/);
  s.plug();
  assert.deepEqual(new Set(await Promise.all(calls)), new Set(["failed"]));
});

Deno.test("when too many sessions wait, the one that has waited longest ends", async () => {
  await using s = await scene({ maxBufferedBytes: 2 * 32 * 1024, maxMessageBytes: 1024 });
  await using stack = new AsyncDisposableStack();
  const sessions = [];
  for (let count = 0; count < 3; count++) {
    const proxy = stack.use(new CuttingProxy(s.address));
    const client = stack.use(await dial(proxy.address(), { resume: LONG }));
    const outcome = client.call("Test.Hang").catch((error) => error.code);
    const { context, release } = await s.hung.next();
    proxy.target = undefined;
    proxy.cut();
    await interrupted(context.link);
    sessions.push({ proxy, outcome, release });
  }
  for (const { proxy, release } of sessions) {
    release("kept");
    proxy.target = s.address;
  }
  const outcomes = await Promise.all(sessions.map(({ outcome }) => outcome));
  assert.deepEqual(outcomes, ["unavailable", "kept", "kept"]);
});

Deno.test("closing either end leaves no session waiting", async () => {
  await using s = await scene();
  s.client.call("Test.Hang").catch(() => {});
  const { context } = await s.hung.next();
  await s.client.close();
  await aborted(context.signal);
  await using away = await scene();
  await away.unplug();
  // The grace would outlast the test.
  await Promise.all([s, away].map(({ server }) => server.close({ grace: 10 * LONG })));
});

Deno.test("resume is refused where it cannot work", async () => {
  const open = new TransformStream();
  await failsWith(dial(open, { resume: 1 }), "invalid_argument", /needs an address/);
  await failsWith(dial(":1", { resume: 1, protocol: "geerpc" }), "unimplemented", /resumes/);
  await failsWith(dial(":1", { resume: true }), "invalid_argument", /must be a number/);
});

Deno.test("identities are compared by their content, but for a token's times", () => {
  class Sealed {
    #name = Math.random();
    name() {
      return this.#name;
    }
  }
  const same = (a, b) => isSameOwner({ identity: a }, { identity: b });
  const user = () => ({ id: 1n, roles: new Set(["a"]), since: new Date(5), teams: [{}] });
  assert.ok(same(user(), { ...user(), exp: 2, iat: 1 }));
  for (const change of [{ id: 2n }, { roles: new Set() }, { since: new Date(6) }, { more: 1 }]) {
    assert.ok(!same(user(), { ...user(), ...change }));
  }
  assert.ok(!same(new Sealed(), new Sealed()));
  assert.ok(!same(new URL("http://a"), new URL("http://b")));
});
