import { msgpack, registerProtocol } from "../../codec/mod.ts";
import { protocolNamed, protocolNames } from "../../codec/protocols/registry.ts";
import { dial, Server } from "../../mod.ts";
import { Gate } from "../../transport/net/gate.ts";
import { assert } from "../support/assert.ts";
import { concat, HANDSHAKE, RawPeer, uint32, utf8 } from "../support/raw_peer.ts";
import { failsWith, serve } from "../support/rpc.ts";

const S = { Echo: (value) => value };
const byToken = { authenticate: ({ token }) => token === "right" };
const dialects = protocolNames().filter((name) => !protocolNamed(name).features.credential);

Deno.test("a refused client's large first call gets its error, in every dialect", async () => {
  await using served = await serve({ S }, byToken);
  for (const protocol of dialects) {
    await using client = await dial(served.address, { protocol });
    // JSON-RPC's id comes behind the argument, so its error can only be for the whole connection.
    const code = /^(jsonrpc|lsp)/.test(protocol) ? "unavailable" : "unauthenticated";
    await failsWith(client.call("S.Echo", "x".repeat(200_000)), code, /cannot carry/);
  }
});

Deno.test("a stranger is refused before its argument has come", async () => {
  await using served = await serve({ S }, byToken);
  using peer = await RawPeer.connect(served.address);
  const head = concat([Uint8Array.of(0x94, 0, 7), msgpack.encode("S.Echo")]);
  await peer.send(head, Uint8Array.of(0x91, 0xdd), uint32(6_000_000));
  assert.match(await peer.rest(), /unauthenticated: This server needs a credential/);
});

Deno.test("no argument is decoded before the verdict, even one that has all come", async () => {
  class Marked {}
  let decoded = 0;
  const extension = {
    type: Marked,
    tag: 9,
    encode: () => new Uint8Array(1),
    decode: () => ++decoded,
  };
  const format = msgpack.with({ extensions: [extension] });
  await using served = await serve({ S }, { ...byToken, formats: [format] });
  for (const protocol of ["msgpack-rpc", "netrpc", "netrpc-http", "geerpc", "goridge3"]) {
    await using client = await dial(served.address, { protocol, format });
    await failsWith(client.call("S.Echo", new Marked()), "unauthenticated");
  }
  assert.equal(decoded, 0);
  await using client = await dial(served.address, { format, token: "right" });
  assert.equal(await client.call("S.Echo", new Marked()), 1);
});

Deno.test("little more than the opening is read while the verdict is pending", async () => {
  const asked = Promise.withResolvers();
  const verdict = Promise.withResolvers();
  await using server = new Server({ authenticate: () => (asked.resolve(), verdict.promise) });
  let given = 0;
  const endless = {
    read(buffer) {
      if (given > 1e6) return Promise.resolve(null);
      buffer.fill(0).set(given === 0 ? HANDSHAKE : []);
      given += buffer.length;
      return Promise.resolve(buffer.length);
    },
    write: (bytes) => Promise.resolve(bytes.length),
    closeWrite: () => Promise.resolve(),
    close() {},
  };
  const served = server.serveConn(endless);
  await asked.promise;
  await new Promise((resolve) => setTimeout(resolve));
  assert.equal(given, 4096);
  verdict.resolve(false);
  await served;
});

Deno.test("a plugged-in protocol cannot make the server buffer a stranger's message", async () => {
  registerProtocol({
    name: "endless",
    features: {},
    detect: (bytes) => bytes[0] === 0x7f && bytes[1] === 0x7e,
    open: ({ out }) => ({
      read() {},
      write() {},
      refuse: (error) => out.writeBytes(utf8(error.code)),
    }),
  });
  await using served = await serve({ S }, byToken);
  using peer = await RawPeer.connect(served.address);
  await peer.send(Uint8Array.of(0x7f, 0x7e), new Uint8Array(20_000));
  assert.equal(await peer.rest(), "unauthenticated");
});

Deno.test("strangers take no place, whether silent or half-way through a call", async () => {
  await using served = await serve({ S }, byToken, { maxConnections: 2 });
  using strangers = new DisposableStack();
  for (const opening of [[], [0x94], utf8('{"MagicNumber":'), utf8('{"jsonrpc":"2.0","par')]) {
    await strangers.use(await RawPeer.connect(served.address)).send(Uint8Array.from(opening));
  }
  await using first = await dial(served.address, { token: "right" });
  await using second = await dial(served.address, { token: "right" });
  await failsWith(dial(served.address, { token: "right" }), "resource_exhausted", /limit of 2 /);
  assert.deepEqual([await first.call("S.Echo", 1), await second.call("S.Echo", 2)], [1, 2]);
});

Deno.test("a gate turns out its oldest strangers, and never a connection with a place", () => {
  const gate = new Gate(2);
  const evicted = [];
  const arrive = (name) => gate.arrive(() => evicted.push(name));
  const places = [arrive("member"), arrive("introduced")];
  assert.equal(places[0].take(), true);
  places[1].introduce();
  for (let i = 0; evicted.length < 3; i++) places.push(arrive(i));
  assert.deepEqual(evicted, [0, 1, 2]);
  assert.equal(places[1].take(), true);
  assert.equal(places.at(-1).take(), false);
  places[0].leave();
  assert.equal(places.at(-1).take(), true);
  for (const place of places) place.leave();
});
