// One test for each kind of fault that the fuzzer has found.
import { runJob } from "../../addons/queue/run_job.ts";
import { ByteWriter, formatNamed, json, type Protocol } from "../../codec/mod.ts";
import { detectProtocol, protocolNamed } from "../../codec/protocols/registry.ts";
import { parseConfig } from "../../host/config/parse_config.ts";
import { workerMethods } from "../../host/services/grpc/worker_call.ts";
import { seal, unseal } from "../../host/services/jobs/envelope.ts";
import { Opening } from "../../transport/opening.ts";
import { assert } from "../support/assert.ts";
import { feed, join, utf8 } from "./bytes.ts";
import { answering } from "./targets/plugin_replies.ts";

Deno.test("an address's scheme may be in any case", () => {
  for (const address of ["tcp://Host:6001", "unix://Rr.sock"]) {
    const written = address.replace(/^\w+/, (scheme) => scheme.toUpperCase());
    const { config } = parseConfig(`rpc: {listen: "${written}"}\nserver: {relay: "${written}"}`);
    assert.equal(config.rpc!.listen, address);
    assert.equal(config.server.relay, address);
  }
});

Deno.test("a JSON stream that ends too soon fails at its last byte, not past it", async () => {
  for (const text of ["[1", "[\n", '[1,{"a"']) {
    for (const decoder of [json.decoderStream(), json.itemDecoderStream()]) {
      const values = Array.fromAsync(ReadableStream.from([utf8(text)]).pipeThrough(decoder));
      await assert.rejects(values, { name: "CodecError", offset: text.length });
    }
  }
});

Deno.test("a byte-order mark is not taken for the start of an HTTP request", () => {
  for (const text of ["\ufeff", "\ufeffGE"]) assert.equal(detectProtocol(utf8(text)), null);
});

const LATE_OPENINGS = [
  ["netrpc", '"ServiceMethod"', ':"S.Echo","Seq":1} 7 '],
  ["the detector", '"jsonrpc":"2.0"', ',"method":"S.Echo","id":1}'],
];

for (const [name, telling, rest] of LATE_OPENINGS) {
  Deno.test(`${name} keeps to the limit on an opening, however its bytes arrive`, () => {
    const opening = utf8(`{"${"x".repeat(100)}":0,${telling}`);
    const read = (maxOpeningBytes: number, chunks: Uint8Array[]) => {
      const options = {
        role: "server" as const,
        out: new ByteWriter(),
        format: undefined,
        formatNamed,
        maxMessageBytes: 1 << 20,
        maxOpeningBytes,
        argumentShape: () => undefined,
        resultShape: () => undefined,
      };
      let wire = protocolNamed(name)?.open(options);
      const link = { protocol: wire ? name : "", features: {}, settings: options };
      const screening = new Opening(link, () => {}, {
        adopt(protocol: Protocol) {
          link.protocol = protocol.name;
          wire = protocol.open(options);
        },
      });
      const messages: unknown[] = [];
      feed(chunks, (input) => screening.screen(input) ? wire.read(input) : undefined, messages);
      return messages.length;
    };
    const whole = join([opening, utf8(rest)]);
    for (const chunks of [[whole], Array.from(whole, (byte) => Uint8Array.of(byte))]) {
      assert.equal(read(opening.length, chunks), 1);
      assert.throws(() => read(opening.length - 1, chunks), /net\/rpc header|over the limit/);
    }
  });
}

Deno.test("a stored job whose envelope has a member of the wrong type is run as it is", () => {
  const faults = [{ attempts: "2" }, { attempts: -1 }, { autoAck: "no" }, { headers: { a: [{}] } }];
  for (const fault of faults) {
    const job = { id: "1", ...seal({ id: "7", job: "mail", headers: {}, ...fault }, utf8("hi")) };
    const { envelope, payload } = unseal(job);
    assert.equal(envelope.id, "1");
    assert.equal(payload, job.body);
  }
});

Deno.test("an object in place of a job's delay leaves the rest of the verdict standing", async () => {
  const reply = utf8('{"type":4,"data":{"message":"no","delay_seconds":{"toString":1}}}');
  const running = runJob(answering(utf8(""), reply), {}, json, new AbortController().signal);
  await assert.rejects(running, { message: "no", retry: true, delay: undefined });
});

Deno.test("a gRPC worker's header that is an object fails the call, and is named", async () => {
  const proto = { methods: [{ path: "/a.B/C", names: ["call"] }] };
  for (const name of ["x-a", "headers", "trailers"]) {
    const pool = answering(utf8(`{"${name}":{"toString":1}}`), utf8(""));
    const context = { metadata: {}, peer: { address: "" } };
    await assert.rejects(workerMethods(proto, pool, false).call(utf8(""), context), {
      code: "internal",
      message: `Cannot read the worker's reply: "${name}" is not text`,
    });
  }
});
