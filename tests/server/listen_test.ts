import { dial, Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { spawnDeno } from "../support/cli.ts";
import { isWindows, unixSocketTest } from "../support/platform.ts";
import { callFrame, KIND, RawPeer } from "../support/raw_peer.ts";
import { aborted, connect, failsWith, gate, serve } from "../support/rpc.ts";
import { tempFolder } from "../support/temp_folder.ts";

const S = { Peer: (_, { peer }) => peer.address };

function hasIpv6() {
  try {
    Deno.listen({ hostname: "::1", port: 0 }).close();
    return true;
  } catch {
    return false;
  }
}

Deno.test("a server listens on IPv4", async () => {
  await using rpc = await connect({ S });
  assert.match(await rpc.client.call("S.Peer"), /^tcp:\/\/127\.0\.0\.1:\d+$/);
});

Deno.test({ name: "a server listens on IPv6 (needs ::1)", ignore: !hasIpv6() }, async () => {
  await using served = await serve({ S }, {}, { address: "tcp://[::1]:0" });
  await using client = await dial(served.address);
  assert.match(await client.call("S.Peer"), /^tcp:\/\/\[::1\]:\d+$/);
});

unixSocketTest("a Unix socket's file is refused while live, and removed on close", async () => {
  using folder = tempFolder();
  const address = `unix://${folder.path}/s.sock`;
  {
    await using _served = await serve({ S }, {}, { address });
    await failsWith(new Server().listen(address), "unavailable", /in use by a running server/);
    await using client = await dial(address);
    assert.equal(await client.call("S.Peer"), address);
  }
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});

unixSocketTest("a stale socket file is replaced, and any other file is left alone", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/s.sock`;
  const crash =
    `Deno.listen({ transport: "unix", path: Deno.args[0] }); Deno.kill(Deno.pid, "SIGKILL");`;
  await spawnDeno(["eval", crash, path]).output();
  assert.ok(Deno.lstatSync(path).isSocket);
  await using served = await serve({ S }, {}, { address: `unix://${path}` });
  await using client = await dial(served.address);
  assert.equal(await client.call("S.Peer"), served.address);

  Deno.writeTextFileSync(`${folder.path}/notes`, "precious");
  await failsWith(
    served.server.listen(`unix://${folder.path}/notes`),
    "unavailable",
    /not a socket/,
  );
  assert.equal(Deno.readTextFileSync(`${folder.path}/notes`), "precious");
});

Deno.test({ name: "Windows names what to use for a Unix socket", ignore: !isWindows }, async () => {
  await failsWith(new Server().listen("unix://s.sock"), "unavailable", /Windows. Use a tcp:/);
  await failsWith(dial("unix://s.sock"), "unavailable", /Windows. Use a tcp:/);
});

Deno.test("a bad address, protocol or format, or a port in use, is named", async () => {
  await using served = await serve({ S });
  const { server, address } = served;
  await failsWith(
    server.listen(address),
    "unavailable",
    /Cannot listen on tcp:.*(in use|os error 10048)/,
  );
  for (const bad of ["", "localhost", "tcp://a:65536", "tcp://::1:80", "unix://"]) {
    await failsWith(server.listen(bad), "invalid_argument", /write tcp:\/\/host:port/);
    await failsWith(dial(bad), "invalid_argument", /write tcp:\/\/host:port/);
  }
  await failsWith(server.listen("http://a:1"), "invalid_argument", /write tcp:\/\/host:port/);
  await failsWith(dial("ftp://a:1"), "invalid_argument", /tcp:\/\//);
  await failsWith(
    dial(address, { protocol: "thrift" }),
    "invalid_argument",
    /"thrift": choose one of ferry/,
  );
  await failsWith(dial(address, { format: "xml" }), "invalid_argument", /"xml": choose one of/);
  await failsWith(dial(address, { protocol: "msgpack-rpc", format: "json" }), "invalid_argument");
  await failsWith(dial(address, { tls: {} }), "invalid_argument", /not a tls:\/\/ address/);
});

Deno.test("serveConn and dial work over any pair of web streams", async () => {
  const [up, down] = [new TransformStream(), new TransformStream()];
  const server = new Server().register("S", { Echo: (value) => value });
  const served = server.serveConn({ readable: up.readable, writable: down.writable });
  const client = await dial({ readable: down.readable, writable: up.writable });
  const large = new Uint8Array(3_000_000).map((_, i) => i % 251);
  assert.deepEqual(await client.call("S.Echo", large), large);
  await client.close();
  await served;
  assert.equal(server.connections, 0);
});

Deno.test("a connection over the listener's limit is told so, and one under it is served", async () => {
  await using served = await serve({ S }, {}, { maxConnections: 2 });
  await using first = await dial(served.address);
  await using second = await dial(served.address);
  await failsWith(dial(served.address), "resource_exhausted", /limit of 2 connections/);
  await using other = await dial(served.address, { protocol: "msgpack-rpc" });
  await failsWith(other.call("S.Peer"), "resource_exhausted", /limit of 2 connections/);
  assert.notEqual(await first.call("S.Peer"), await second.call("S.Peer"));
});

Deno.test("close lets calls in flight finish, even those still on their way", async () => {
  const slow = gate();
  await using rpc = await connect({ S: { Slow: slow.handler } });
  const pending = rpc.client.call("S.Slow");
  const closed = rpc.server.close();
  const { release, context } = await slow.next();
  await failsWith(dial(rpc.address), "unavailable");
  assert.equal(context.signal.aborted, false);
  release("done");
  assert.equal(await pending, "done");
  await closed;
  await failsWith(rpc.client.call("S.Slow"), "unavailable");
  await failsWith(rpc.server.listen("tcp://127.0.0.1:0"), "failed_precondition");
});

Deno.test("close cancels the calls that outlast its grace", async () => {
  const slow = gate();
  await using rpc = await connect({ S: { Slow: slow.handler } });
  const pending = failsWith(rpc.client.call("S.Slow"), "unavailable", /shutting down/);
  const { context } = await slow.next();
  await rpc.server.close({ grace: 20 });
  assert.equal((await aborted(context.signal)).code, "unavailable");
  await pending;
});

Deno.test("a closing server says goodbye, refuses later calls as unstarted, and says it is done", async () => {
  const slow = gate();
  await using served = await serve({ S: { Slow: slow.handler } });
  using peer = await RawPeer.open(served.address);
  await peer.send(callFrame(1, "S.Slow", 0));
  const { release } = await slow.next();
  const closed = served.server.close();
  assert.deepEqual([(await peer.frame()).kind, (await peer.frame()).kind], [
    KIND.goodbye,
    KIND.ping,
  ]);
  let refused;
  for (let id = 2; refused?.code !== 14; id++) {
    await peer.send(callFrame(id, "S.Nope", 0));
    refused = await peer.frame();
  }
  assert.equal(refused.flags, 0x01);
  release(1);
  const last = await peer.frames();
  assert.deepEqual(last.map(({ kind, flags }) => [kind, flags]), [[KIND.reply, 0], [
    KIND.goodbye,
    1,
  ]]);
  await closed;
});

for (const protocol of ["ferry", "msgpack-rpc"]) {
  Deno.test(`a handler that closes its own server is still answered (${protocol})`, async () => {
    const held = gate();
    const Quit = (_, context) => (rpc.server.close(), held.handler(0, context));
    await using rpc = await connect({ S: { Quit } }, {}, { protocol });
    const pending = rpc.client.call("S.Quit");
    (await held.next()).release("bye");
    assert.equal(await pending, "bye");
  });
}
