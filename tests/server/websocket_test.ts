import { Client, dial, Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { authority } from "../support/certificates.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { aborted, failsWith, gate, serve } from "../support/rpc.ts";

const Test = {
  Say: (value) => value,
  Who: (_, { peer }) => peer.identity,
  Ask: (question, { link }) => new Client(link).call("Answer", question),
  async *Each(items) {
    yield* items;
  },
};

/** The two ways to serve a WebSocket. Each gives the server and its ws:// address. */
const WAYS = {
  async port(services, options) {
    const served = await serve(services, options);
    return { ...served, address: served.address.replace("tcp", "ws") };
  },
  fetch(services, options) {
    const server = new Server(options).register("Test", services.Test);
    const http = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, server.fetch);
    const dispose = () => server.close({ grace: 0 }).then(() => http.shutdown());
    return { server, address: `ws://127.0.0.1:${http.addr.port}/`, [Symbol.asyncDispose]: dispose };
  },
};

/** A WebSocket with nothing of Ferry. `next` gives each message, and then the close event. */
async function plain(address, options = {}) {
  const socket = new WebSocket(address, options);
  const { readable, writable } = new TransformStream({}, {}, { highWaterMark: Infinity });
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const closed = new Promise((resolve) => socket.addEventListener("close", resolve));
  socket.onmessage = ({ data }) => writer.write(data);
  closed.then((event) => writer.write(event));
  await new Promise((resolve, reject) => {
    socket.onopen = resolve;
    socket.onerror = ({ message }) => reject(new Error(message));
  });
  const next = async () => (await reader.read()).value;
  const call = async (method, ...params) => {
    socket.send(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }));
    return JSON.parse(await next());
  };
  return { socket, next, call, closed, [Symbol.asyncDispose]: () => (socket.close(), closed) };
}

for (const [way, start] of Object.entries(WAYS)) {
  Deno.test(`${way}: a WebSocket carries exact values, streams, callbacks and cancellation`, async () => {
    const hung = gate();
    await using served = await start({ Test: { ...Test, Hang: hung.handler } });
    await using client = await dial(served.address, { services: { Answer: (text) => `${text}!` } });
    const value = { big: 1n << 62n, set: new Set([1]), bytes: new Uint8Array(700_000).fill(7) };
    assert.deepEqual(await client.service("Test").Say(value), value);
    const items = Array.from({ length: 50 }, (_, at) => String(at).repeat(5000));
    assert.deepEqual(
      await Array.fromAsync(await client.call("Test.Each", ReadableStream.from(items))),
      items,
    );
    assert.equal(await client.call("Test.Ask", "ahoy"), "ahoy!");
    const controller = new AbortController();
    const call = failsWith(client.call("Test.Hang", 0, { signal: controller.signal }), "cancelled");
    const { context } = await hung.next();
    controller.abort();
    await Promise.all([call, aborted(context.signal)]);
  });

  Deno.test(`${way}: a stream that is not read is held back, and other calls pass it`, async () => {
    let made = 0;
    async function* Flood() {
      for (;;) yield (made++, new Uint8Array(64 * 1024));
    }
    await using served = await start({ Test: { ...Test, Flood } });
    await using client = await dial(served.address);
    const items = (await client.call("Test.Flood"))[Symbol.asyncIterator]();
    for (let before = -1; before < made && made < 256;) {
      before = made;
      for (let i = 0; i < 5; i++) assert.equal(await client.call("Test.Say", i), i);
    }
    const held = made;
    assert.ok(held < 256, `${held} items were made`);
    for (let i = 0; i <= held; i++) assert.equal((await items.next()).value.length, 64 * 1024);
    await items.return();
  });

  Deno.test(`${way}: JSON-RPC goes one message to a text frame, and a bad frame costs only itself`, async () => {
    await using served = await start({ Test });
    await using peer = await plain(served.address, { protocols: ["other", "jsonrpc"] });
    assert.equal(peer.socket.protocol, "jsonrpc");
    const request = (id, text) => ({ jsonrpc: "2.0", id, method: "Test.Say", params: [text] });
    const texts = ["é\n".repeat(150_000), "b", "c"];
    texts.forEach((text, id) => peer.socket.send(JSON.stringify(request(id, text), null, 1)));
    for (const [id, result] of texts.entries()) {
      assert.deepEqual(JSON.parse(await peer.next()), { jsonrpc: "2.0", id, result });
    }
    for (const bad of ['{"jsonrpc":"2.0","method":"Test.', "hello", "[{"]) {
      peer.socket.send(bad);
      assert.equal(JSON.parse(await peer.next()).error.code, -32700);
    }
    peer.socket.send(JSON.stringify([request(1, 1), request(2, 2)]));
    assert.deepEqual(JSON.parse(await peer.next()).map(({ result }) => result), [1, 2]);
    await using client = await dial(served.address, { protocol: "jsonrpc2" });
    assert.deepEqual(await Promise.all(texts.map((text) => client.call("Test.Say", text))), texts);
  });

  Deno.test(`${way}: authenticate gets the token or the cookies, and origins are checked`, async () => {
    const authenticate = ({ token, headers }) => token ?? headers.get("cookie");
    const page = "https://app.example";
    await using served = await start({ Test }, { authenticate, origins: [page] });
    await using client = await dial(served.address, { token: () => "ann" });
    assert.equal(await client.call("Test.Who"), "ann");
    await failsWith(dial(served.address), "unauthenticated");
    const from = (origin) => ({ headers: { origin, cookie: "user=bob" } });
    await using peer = await plain(served.address, from(page));
    assert.equal((await peer.call("Test.Who", "x".repeat(50_000))).result, "user=bob");
    await assert.rejects(plain(served.address, from("https://other.example")), /403/);

    await using open = await start({ Test }, { authenticate, origins: ["*"] });
    await using anyPage = await plain(open.address, from(page));
    assert.match((await anyPage.call("Test.Who")).error.message, /needs a token/);
  });

  Deno.test(`${way}: a closed WebSocket cancels its calls, and a shutdown lets them finish`, async () => {
    const hung = gate();
    await using served = await start({ Test: { Hang: hung.handler } });
    const peer = await plain(served.address);
    peer.call("Test.Hang").catch(() => {});
    const { context } = await hung.next();
    peer.socket.close();
    await Promise.all([aborted(context.signal), peer.closed]);

    await using client = await dial(served.address);
    const call = client.call("Test.Hang");
    const { release } = await hung.next();
    const closing = served.server.close();
    release("done");
    assert.equal(await call, "done");
    await closing;
  });
}

Deno.test("calls are balanced over WebSockets, and go on when one server leaves", async () => {
  await using a = await WAYS.port({ Test: { Name: () => "a" } }, {});
  await using b = await WAYS.fetch({ Test: { Name: () => "b" } }, {});
  await using client = await dial([a.address, b.address]);
  const seen = new Set();
  while (seen.size < 2) seen.add(await client.call("Test.Name"));
  await a.server.close();
  for (let i = 0; i < 4; i++) assert.equal(await client.call("Test.Name"), "b");
});

Deno.test("a stranger's large message, and anyone's over the limit, end the WebSocket", async () => {
  const authenticate = ({ headers }) => headers.get("cookie");
  await using served = await WAYS.port({ Test }, { authenticate, maxMessageBytes: 200_000 });
  // Only the start of each message is sent, so a server that waited for the rest would hang.
  for (
    const [cookie, size, sent, status] of [["", 150_000, 12_000, 1008], ["a", 300_000, 0, 1009]]
  ) {
    const port = Number(new URL(served.address).port);
    const socket = await Deno.connect({ hostname: "127.0.0.1", port });
    const head = `GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
      `Cookie: ${cookie}\r\nSec-WebSocket-Version: 13\r\n` +
      "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n";
    const frame = new Uint8Array(14 + sent);
    frame.set([0x82, 0xff]);
    new DataView(frame.buffer).setBigUint64(2, BigInt(size));
    await socket.write(Uint8Array.from([...new TextEncoder().encode(head), ...frame]));
    const answer = await new Response(socket.readable).bytes();
    // The example of RFC 6455.
    assert.match(new TextDecoder().decode(answer), /Accept: s3pPLMBiTxaQ9kYGzzhZRbK\+xOo=/);
    const close = answer.indexOf(0x88);
    assert.equal(answer[close + 2] * 256 + answer[close + 3], status);
  }
});

Deno.test("dial and serveConn take a WebSocket that is open, or still opening", async () => {
  await using server = new Server().register("Test", Test);
  const served = [];
  await using http = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { socket, response } = Deno.upgradeWebSocket(request);
    served.push(server.serveConn(socket));
    return response;
  });
  const address = `ws://127.0.0.1:${http.addr.port}`;
  for (const socket of [(await plain(address)).socket, new WebSocket(address)]) {
    const client = await dial(socket);
    assert.equal(await client.call("Test.Say", 1), 1);
    await client.close();
    await failsWith(dial(socket), "unavailable", /WebSocket is closed/);
  }
  await Promise.all(served);
});

Deno.test("wss:// takes the option tls, with a client's certificate", async () => {
  const { ca, issue } = await authority();
  const listen = { address: "tls://127.0.0.1:0", tls: { ...await issue("localhost"), ca } };
  const authenticate = ({ certificate }) => certificate.subject.CN;
  await using served = await serve({ Test }, { authenticate }, listen);
  const address = served.address.replace("tls", "wss");
  await using client = await dial(address, { tls: { ...await issue("ann"), ca } });
  assert.equal(await client.call("Test.Who"), "ann");
  await failsWith(dial(address), "unavailable", /certificate/);
});

Deno.test("both ends of a WebSocket need only --allow-net, and let the process exit", async () => {
  const input = `
    import { dial, Server } from "${import.meta.resolve("../../mod.ts")}";
    await using server = new Server().register({ one: () => 1 });
    const { address } = await server.listen("tcp://127.0.0.1:0");
    await using client = await dial(address.replace("tcp", "ws"));
    console.log(await client.call("one"));`;
  const args = ["run", "-q", "--config", projectPath("deno.json"), "--allow-net", "-"];
  assert.deepEqual(await runDeno(args, { input }), { code: 0, stdout: "1\n", stderr: "" });
});

Deno.test("an address that could leak a secret is refused", async () => {
  const { message } = await failsWith(dial("ws://ann:secret@127.0.0.1:1"), "invalid_argument");
  assert.doesNotMatch(message, /secret/);
  await failsWith(dial("ws://127.0.0.1:1", { tls: { ca: "" } }), "invalid_argument", /wss/);
});
