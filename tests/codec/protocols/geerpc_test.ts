import { ByteWriter, gob, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { concat, feedBytewise, openWire, textOf, utf8 } from "./harness.ts";

const line = (more = "") => `{"MagicNumber":3927900,"CodecType":"application/gob"${more}}`;
const call = { kind: "call", id: 1, method: "A.B", body: 7 };
const callBytes = () => openWire("netrpc", "client").send(call);

/** What a client makes of error replies, each given as its method, number and text. */
function readErrors(...replies: [string, number, string][]) {
  const Header = t.struct({ ServiceMethod: t.string, Seq: t.uint, Error: t.string });
  const out = new ByteWriter();
  const stream = gob.encoder();
  for (const [ServiceMethod, Seq, Error] of replies) {
    stream.write(out, { ServiceMethod, Seq, Error }, Header);
    stream.write(out, {});
  }
  return feedBytewise(openWire("geerpc", "client"), out.bytes.subarray(0, out.length))
    .map(({ kind, unstartedAfter, error }) => kind === "reply" ? error.code : unstartedAfter);
}

Deno.test("the client's option line fills the server's first read exactly", () => {
  const bytes = openWire("geerpc", "client", { handleTimeout: 1500 }).send(call);
  assert.equal(textOf(bytes.subarray(510, 512)), "}\n");
  assert.deepEqual(JSON.parse(textOf(bytes.subarray(0, 512))), {
    MagicNumber: 3927900,
    CodecType: "application/gob",
    HandleTimeout: 1_500_000_000,
  });
  assert.deepEqual(bytes.subarray(512), callBytes());
});

Deno.test("the server keeps the bytes behind the option line, however the line ends", () => {
  for (const end of ["\n", "\r\n", ""]) {
    const bytes = concat(utf8(line() + end), callBytes());
    assert.equal(openWire("geerpc", "server").feed(bytes)[0].body, 7);
    const server = openWire("geerpc", "server");
    assert.deepEqual(feedBytewise(server, bytes).map(({ body }) => body), [7]);
    assert.equal(server.written().length, 0);
  }
});

Deno.test("HandleTimeout becomes each call's timeout, and zero means none", () => {
  const timeoutOf = (nanoseconds) => {
    const bytes = concat(utf8(line(`,"HandleTimeout":${nanoseconds}`)), callBytes());
    return openWire("geerpc", "server").feed(bytes)[0].timeout;
  };
  assert.deepEqual([0, 1, 50_000_000].map(timeoutOf), [undefined, 1, 50]);
  assert.throws(() => timeoutOf('"1s"'), { message: /HandleTimeout must be nanoseconds/ });
});

Deno.test("a wrong option line is refused by name", () => {
  const cases = {
    '{"MagicNumber":1,"CodecType":"application/gob"}': /magic number 1/,
    '{"MagicNumber":3927900,"CodecType":"application/xml"}': /application\/xml/,
    [line(',"Version":1')]: /Only geerpc/,
  };
  for (const [text, message] of Object.entries(cases)) {
    assert.throws(() => openWire("geerpc", "server").feed(utf8(text)), { message });
  }
});

Deno.test("the client says goodbye ahead of each error after which GeeRPC hangs up", () => {
  const cases: [string, number, string][] = [
    ["Arith.Nope", 3, "rpc server: can't find method Nope"],
    ["a.Nope.Multiply", 3, "rpc server: can't find service a.Nope"],
    ["Multiply", 3, "rpc server: service/method request ill-formed: Multiply"],
  ];
  for (const reply of cases) assert.deepEqual(readErrors(reply), [3, "unimplemented"]);
});

Deno.test("the client does not take later calls for unstarted when they may have run", () => {
  const passedOn = readErrors(["Proxy.Ask", 3, "rpc server: can't find method Nope"]);
  assert.deepEqual(passedOn, ["unimplemented"]);
  assert.deepEqual(readErrors(["A.B", 3, "gob: type mismatch"]), ["invalid_argument"]);
  const survived = readErrors(
    ["Arith.Nope", 3, "rpc server: can't find method Nope"],
    ["", 0, "rpc server: service/method request ill-formed: "],
  );
  assert.deepEqual(survived, [3, "unimplemented", Infinity]);
});
