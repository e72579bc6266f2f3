import { msgpack } from "../../../codec/mod.ts";
import { dial } from "../../../mod.ts";
import { writeAll } from "../../../transport/channel.ts";
import { connect } from "../../../transport/net/sockets.ts";
import { assert } from "../../support/assert.ts";
import { authority } from "../../support/certificates.ts";
import { projectPath } from "../../support/cli.ts";
import { callFrame, RawPeer, utf8 } from "../../support/raw_peer.ts";
import { failsWith, serve } from "../../support/rpc.ts";

const MiB = 1024 * 1024;
const { ca, issue } = await authority();
const serverTls = await issue("localhost");
const S = { Size: (value) => value.length, Who: (_, { peer }) => peer.identity };

async function scarceServer(permission, setup) {
  const program = projectPath("tests/slow/server/scarce_server.ts");
  const run = [Deno.execPath(), "run", "-q", permission, program, JSON.stringify(setup)];
  const child = new Deno.Command("sh", {
    args: ["-c", 'ulimit -n 128 && exec "$@"', "sh", ...run],
    stdout: "piped",
  }).spawn();
  let address = "";
  for await (address of child.stdout.pipeThrough(new TextDecoderStream())) break;
  return {
    address: address.trim(),
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await child.status;
    },
  };
}

async function crowd(address, count) {
  const peers = new DisposableStack();
  for (let i = 0; i < count; i++) peers.use(await RawPeer.connect(address));
  return peers;
}

/** The server learns of closed connections in its own time. */
async function dialWhenFree(address, options) {
  for (let tries = 0;; tries++) {
    try {
      return await dial(address, options);
    } catch (error) {
      if (tries === 200) throw error;
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
  }
}

for (const permission of ["-A", "--allow-net"]) {
  for (const tls of [undefined, serverTls]) {
    const label = `${permission}${tls ? " and TLS" : ""}`;
    const options = { token: "right", ...(tls && { tls: { ca } }) };

    Deno.test(`a server with ${label} outlives a shortage of descriptors`, async () => {
      await using server = await scarceServer(permission, { tls });
      await using early = await dial(server.address, { ...options, reconnect: false });
      using idle = await crowd(server.address, 200);
      for (let i = 0; i < 20; i++) await failsWith(early.call("Throw"), "unknown", /boom/);
      idle.dispose();
      await using later = await dialWhenFree(server.address, options);
      assert.deepEqual([await early.call("Ping"), await later.call("Ping")], ["pong", "pong"]);
    });

    Deno.test(`strangers cannot use up the descriptors of a server with ${label}`, async () => {
      await using server = await scarceServer(permission, { tls, guarded: true });
      using _strangers = await crowd(server.address, 300);
      await using client = await dial(server.address, options);
      assert.equal(await client.call("Ping"), "pong");
    });
  }
}

Deno.test("a library that a shortage kept from loading is loaded afterwards", async () => {
  const requests = [
    "GET / HTTP/1.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n" +
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
    "POST /grpc.health.v1.Health/Check HTTP/1.1\r\nContent-Type: application/proto",
  ];
  const statuses = (peers) =>
    Promise.all(peers.map(async (peer, i) => {
      await peer.send(utf8(`${requests[i]}\r\nHost: a\r\n\r\n`));
      return (await peer.line()).split(" ")[1];
    }));
  await using server = await scarceServer("--allow-net", {});
  using peers = new DisposableStack();
  const open = () =>
    Promise.all(requests.map(async () => peers.use(await RawPeer.connect(server.address))));
  const early = await open();
  await using client = await dial(server.address, { reconnect: false });
  using idle = await crowd(server.address, 200);
  // The server accepts a connection or more in each turn.
  for (let i = 0; i < 200; i++) await client.call("Ping");
  assert.deepEqual(await statuses(early), ["500", "501"]);
  idle.dispose();
  await using _later = await dialWhenFree(server.address);
  assert.deepEqual(await statuses(await open()), ["101", "200"]);
});

Deno.test("the default connection limit follows ulimit", async () => {
  await using server = await scarceServer("-A", {});
  using _idle = await crowd(server.address, 56);
  await failsWith(dial(server.address), "resource_exhausted", /limit of 56 connections/);
});

Deno.test("TLS connections that close at once, or never speak, keep nobody out", async () => {
  const listen = { address: "tls://127.0.0.1:0", tls: serverTls };
  await using served = await serve({ S }, {}, listen);
  (await crowd(served.address, 1100)).dispose();
  using _silent = await crowd(served.address, 1100);
  await using client = await dial(served.address, { tls: { ca }, openingTimeout: 8000 });
  assert.equal(await client.call("S.Size", "abc"), 3);
});

Deno.test("a silent client with a good certificate outlasts a flood of others", async () => {
  const authenticate = ({ certificate }) => certificate.subject.CN === "honest" && "honest";
  const listen = { address: "tls://127.0.0.1:0", tls: { ...serverTls, ca }, maxConnections: 1 };
  await using served = await serve({ S }, { authenticate }, listen);
  const [honest, unknown] = [await issue("honest"), await issue("unknown")];
  const silently = (tls) =>
    dial(served.address, { protocol: "netrpc", tls: { ...tls, ca }, reconnect: false });
  await using client = await silently(honest);
  await using flood = new AsyncDisposableStack();
  for (let i = 0; i < 1050; i++) flood.use(await silently(unknown));
  assert.ok(served.server.connections < 1040);
  assert.equal(await client.call("S.Who"), "honest");
});

Deno.test("stalled uploads are shed, so that one that waits behind them arrives", async () => {
  await using served = await serve({ S }, { maxBufferedBytes: 16 * MiB });
  using stalled = new DisposableStack();
  const whole = callFrame(1, "S.Size", msgpack.encode(new Uint8Array(8 * MiB)));
  const peers = [];
  for (let i = 0; i < 3; i++) peers.push(stalled.use(await RawPeer.open(served.address)));
  const sent = peers.map((peer) => peer.send(whole.subarray(0, 3 * MiB)).catch(() => {}));
  await using client = await dial(served.address, { reconnect: false });
  await Promise.race(sent);
  assert.equal(await client.call("S.Size", "small"), 5);
  assert.equal(await client.call("S.Size", new Uint8Array(6 * MiB)), 6 * MiB);
  const farewells = peers.map((peer) => peer.frames().catch(() => []));
  const [{ message }] = await Promise.race(farewells);
  assert.match(message, /maxBufferedBytes/);
  stalled.dispose();
  await Promise.all([...sent, ...farewells]);
});

Deno.test("a TLS peer that reads nothing is held back, and so is one that is not read", async () => {
  let calls = 0;
  const Big = () => (calls++, new Uint8Array(MiB));
  const listen = { address: "tls://127.0.0.1:0", tls: serverTls };
  await using served = await serve({ S: { Big } }, {}, listen);
  const port = Number(new URL(served.address).port);
  using peer = new RawPeer(await Deno.connectTls({ port, caCerts: [ca] }));
  const request = msgpack.encode([0, 1, "S.Big", [new Uint8Array(MiB)]]);
  let sent = 0;
  const sending = (async () => {
    for (; sent < 200; sent++) await peer.send(request);
  })().catch(() => {});
  for (let before = -1; before !== sent + calls;) {
    before = sent + calls;
    await new Promise((resolve) => setTimeout(resolve, 500));
  }
  assert.ok(calls > 0 && calls < 30 && sent < 60, `${sent} were sent, and ${calls} answered`);
  await served.server.close({ grace: 0 });
  await sending;
});

Deno.test("a TLS client that is not read holds its server back, and loses nothing", async () => {
  using listener = Deno.listenTls({ hostname: "127.0.0.1", port: 0, ...serverTls });
  let sent = 0;
  const sending = (async () => {
    using socket = await listener.accept();
    for (; sent < 80; sent++) await writeAll(socket, new Uint8Array(MiB).fill(sent));
    await socket.closeWrite();
  })();
  const channel = await connect(`tls://127.0.0.1:${listener.addr.port}`, { tls: { ca } });
  for (let before = -1; before !== sent;) {
    before = sent;
    await new Promise((resolve) => setTimeout(resolve, 500));
  }
  assert.ok(sent < 60, `${sent} MiB were sent`);
  const buffer = new Uint8Array(MiB);
  let received = 0;
  for (let count; (count = await channel.read(buffer)) !== null; received += count) {
    assert.equal(buffer[0], Math.floor(received / MiB));
  }
  assert.equal(received, 80 * MiB);
  channel.close();
  await sending;
});
