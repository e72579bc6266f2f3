import { dial, Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import {
  callFrame,
  concat,
  frame,
  HANDSHAKE,
  KIND,
  RawPeer,
  rawServer,
  uint32,
  utf8,
} from "../support/raw_peer.ts";
import { connect, failsWith, serve } from "../support/rpc.ts";

const S = { Echo: (value) => value };
const line = (members) =>
  utf8(
    `${
      JSON.stringify({
        MagicNumber: 3927900,
        CodecType: "application/msgpack",
        Version: 1,
        ...members,
      })
    }\n`,
  );

/** Serves `chunks` as separate reads, and gives all that the server wrote. */
async function exchange(chunks) {
  const written = [];
  const writable = new WritableStream({ write: (chunk) => void written.push(chunk) });
  await new Server().register("S", S).serveConn({
    readable: ReadableStream.from(chunks),
    writable,
  });
  return concat(written);
}

Deno.test("the handshake and the first call in one segment are answered once", async () => {
  await using served = await serve({ S });
  using peer = await RawPeer.connect(served.address);
  await peer.send(HANDSHAKE, callFrame(1, "S.Echo", "hi"));
  await peer.socket.closeWrite();
  assert.deepEqual(JSON.parse(await peer.line()), {
    Version: 1,
    MaxMessageBytes: 67108864,
    MaxCallsInFlight: 4096,
    MaxBytesInFlight: 67108864,
  });
  assert.deepEqual((await peer.frames()).map(({ id, value }) => [id, value]), [[1, "hi"]]);
});

Deno.test("input cut at any byte, or at every byte, gets the same answer", async () => {
  const input = concat([
    HANDSHAKE,
    callFrame(1, "S.Echo", { a: "é" }),
    frame(KIND.ping, 0, 0),
    callFrame(2, "S.No", 0),
  ]);
  const expected = await exchange([input]);
  assert.match(new TextDecoder().decode(expected), /é.*Unknown method/s);
  for (let cut = 1; cut < input.length; cut++) {
    assert.deepEqual(
      await exchange([input.slice(0, cut), input.slice(cut)]),
      expected,
      `cut at ${cut}`,
    );
  }
  assert.deepEqual(await exchange(Array.from(input, (byte) => Uint8Array.of(byte))), expected);
});

Deno.test("a client opens with exactly the line of the contract", async () => {
  using server = rawServer();
  const [client, peer] = await Promise.all([dial(server.address), server.accept()]);
  const released = new TextDecoder().decode(HANDSHAKE);
  assert.equal(peer.offer, released.replace("}", ',"Exact":true,"Reasons":true}'));
  peer.socket.close();
  await client.close();
});

for (const protocol of [undefined, "ferry"]) {
  Deno.test(`a bad opening is refused with its cause (pinned to ${protocol ?? "nothing"})`, async () => {
    await using served = await serve({ S }, { http: false }, { protocol });
    const cases = [
      [line({ MagicNumber: 1 }), /Wrong magic number 1: expected 3927900/],
      [line({ MagicNumber: 1, Version: undefined }), /Wrong magic number 1/],
      [line({ CodecType: "application/xml" }), /Unknown codec \\"application\/xml/],
      [line({ Version: 2 }), /Unknown protocol version 2/],
      [line({ MaxCallsInFlight: -1 }), /MaxCallsInFlight must be a positive integer/],
      [
        utf8(`{"MagicNumber":3927900,"Version":1,"Pad":"${"x".repeat(9000)}`),
        /limit of 8192 bytes/,
      ],
      [
        utf8("GET /x HTTP/1.1\r\nHost: a\r\n\r\n"),
        /^HTTP\/1.1 400 .*an HTTP request \(\\"GET \/x/s,
      ],
      [Uint8Array.of(0x16, 3, 1, 2, 0, 1, 0, 1, 0xfc), /a TLS handshake/],
      [utf8("hello there\n"), /the text \\"hello there/],
    ];
    for (const [opening, cause] of cases) {
      using peer = await RawPeer.connect(served.address);
      await peer.send(opening);
      assert.match(await peer.rest(), cause);
    }
  });
}

Deno.test("a handshake of exactly the limit is taken, and one byte more is not", async () => {
  const padded = (size) => line({ Pad: "x".repeat(size - line({ Pad: "" }).length) });
  const answer = async (size) => new TextDecoder().decode(await exchange([padded(size)]));
  assert.match(await answer(8192), /^\{"Version":1/);
  assert.match(await answer(8193), /over the limit of 8192 bytes/);
});

Deno.test("a half-sent handshake times out, but a silent connection is only idle", async () => {
  await using served = await serve({ S }, { openingTimeout: 30 });
  using silent = await RawPeer.connect(served.address);
  using stuck = await RawPeer.connect(served.address);
  await stuck.send(HANDSHAKE.subarray(0, 20));
  assert.match(await stuck.rest(), /did not finish within 30 ms/);
  await silent.send(HANDSHAKE);
  assert.match(await silent.line(), /"Version":1/);
});

Deno.test("dial says why a server refused, was silent, or is no Ferry server", async () => {
  await using served = await serve({ S }, {}, { format: "json" });
  await failsWith(dial(served.address), "invalid_argument", /only application\/json is served/);
  using server = rawServer();
  await Promise.all([
    failsWith(
      dial(server.address, { openingTimeout: 200 }),
      "unavailable",
      /no answer within 200 ms/,
    ),
    server.accept(null),
  ]);
  await Promise.all([
    failsWith(dial(server.address), "unavailable", /an HTTP response/),
    server.accept(null).then((peer) => peer.send(utf8("HTTP/1.1 400 Bad Request\r\n\r\n"))),
  ]);
});

Deno.test("an unknown method or an undecodable argument fails that call alone", async () => {
  await using served = await serve({ S });
  using peer = await RawPeer.open(served.address);
  await peer.send(
    callFrame(1, "S.Nope", 0),
    callFrame(2, "S.Echo", Uint8Array.of(0xc1)),
    callFrame(3, "S.Echo", Uint8Array.of(0xdd, 0xff, 0xff, 0xff, 0xff)),
    callFrame(4, "S.Echo", new Uint8Array(100_000).fill(0x91)),
    callFrame(5, "S.Echo", "fine"),
  );
  await peer.socket.closeWrite();
  const frames = await peer.frames();
  assert.deepEqual(frames.map(({ id, code, value }) => [id, code ?? value]), [
    [1, 12],
    [2, 3],
    [3, 3],
    [4, 3],
    [5, "fine"],
  ]);
  assert.match(frames[2].message, /4294967295 items/);
  assert.match(frames[3].message, /512/);
});

Deno.test("a broken header closes that connection alone, and says why", async () => {
  await using rpc = await connect({ S: { ...S, Hang: () => new Promise(() => {}) } });
  const cases = [
    [frame(99, 0, 1), /unknown kind 99/],
    [frame(KIND.cancel, 0x40, 1), /unknown flags 0x40/],
    [
      concat([uint32(2 ** 32 - 1), Uint8Array.of(1, 0), uint32(1)]),
      /4294967295 bytes is over the limit/,
    ],
    [frame(KIND.call, 0, 1, Uint8Array.of(0, 9)), /slot 9 was never named/],
    [frame(KIND.call, 1, 1, Uint8Array.of(0, 0), uint32(50)), /runs past the end/],
    [concat([callFrame(1, "S.Hang", 0), callFrame(1, "S.Hang", 0)]), /id 1 is in use/],
  ];
  for (const [bytes, cause] of cases) {
    using peer = await RawPeer.open(rpc.address);
    await peer.send(bytes);
    const [goodbye, ...more] = await peer.frames();
    assert.deepEqual([goodbye.kind, more], [KIND.goodbye, []]);
    assert.match(goodbye.message, cause);
    assert.equal(await rpc.client.call("S.Echo", 1), 1);
  }
});
