// Ferry's client against grpc-go. The cases are those of gRPC's interop tests, under their names.
import { loadProto } from "../../grpc/mod.ts";
import { dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { authority } from "../support/certificates.ts";
import { buildGo, peerTest } from "../support/peers.ts";

let built: Promise<string> | undefined;
const helper = () => built ??= buildGo(new URL("grpc_client/", import.meta.url));

async function start(program: string, args: string[] = []) {
  const child = new Deno.Command(program, {
    args,
    env: { GRPC_GO_LOG_SEVERITY_LEVEL: "info" },
    stdin: "piped",
    stderr: "piped",
  }).spawn();
  const port = Promise.withResolvers();
  const exited = (async () => {
    let log = "";
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
      const found = /listening on \S*:(\d+)\n/.exec(log = log.slice(-2000) + text);
      if (found) port.resolve(found[1]);
    }
    await child.status;
    port.reject(new Error(log));
  })();
  let stopping;
  const stop = () => stopping ??= child.stdin.close();
  const kill = async () => {
    try {
      child.kill("SIGKILL");
    } catch { /* It has ended. */ }
    await Promise.all([stop(), exited]);
  };
  return {
    host: `127.0.0.1:${await port.promise}`,
    stop,
    kill,
    exited,
    [Symbol.asyncDispose]: kill,
  };
}

function tempFiles(files) {
  const folder = Deno.makeTempDirSync({ prefix: "ferry-grpc-" });
  for (const [name, bytes] of Object.entries(files)) Deno.writeFileSync(`${folder}/${name}`, bytes);
  return { folder, [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }) };
}

/** A stream that the test feeds. */
function pipe() {
  let controller;
  const items = new ReadableStream({ start: (given) => void (controller = given) });
  return { items, send: (item) => controller.enqueue(item), end: () => controller.close() };
}

const payload = (size) => ({ payload: { body: new Uint8Array(size) } });
const sized = (...sizes) => ({ responseParameters: sizes.map((size) => ({ size })) });
const sizesOf = async (stream) =>
  (await Array.fromAsync(await stream)).map((r) => r.payload.body.length);
const SENT = [27182, 8, 1828, 45904];
const ASKED = [31415, 9, 2653, 58979];
const LARGE = { responseSize: 314159, ...payload(271828) };

async function largeUnary(test, options?) {
  assert.deepEqual((await test.UnaryCall(LARGE, options)).payload.body, new Uint8Array(314159));
}

const CASES = {
  empty_unary: async (test) => assert.deepEqual(await test.EmptyCall(), {}),
  large_unary: (test) => largeUnary(test),
  async client_streaming(test) {
    const reply = await test.StreamingInputCall(ReadableStream.from(SENT.map(payload)));
    assert.equal(reply.aggregatedPayloadSize, 74922);
  },
  async server_streaming(test) {
    assert.deepEqual(await sizesOf(test.StreamingOutputCall(sized(...ASKED))), ASKED);
  },
  async ping_pong(test) {
    const { items, send, end } = pipe();
    const replies = await test.FullDuplexCall(items);
    for (const [i, size] of ASKED.entries()) {
      send({ ...sized(size), ...payload(SENT[i]) });
      assert.equal((await replies.next()).value.payload.body.length, size);
    }
    end();
    assert.ok((await replies.next()).done);
  },
  async empty_stream(test) {
    assert.deepEqual(await sizesOf(test.FullDuplexCall(ReadableStream.from([]))), []);
  },
  async timeout_on_sleeping_server(test) {
    const { items, send } = pipe();
    send(payload(27182));
    await assert.rejects(sizesOf(test.FullDuplexCall(items, { timeout: 1 })), {
      code: "deadline_exceeded",
    });
  },
  async cancel_after_begin(test) {
    const controller = new AbortController();
    const call = test.StreamingInputCall(pipe().items, { signal: controller.signal });
    controller.abort();
    await assert.rejects(call, { code: "cancelled" });
  },
  async cancel_after_first_response(test) {
    const controller = new AbortController();
    const { items, send } = pipe();
    const replies = await test.FullDuplexCall(items, { signal: controller.signal });
    send({ ...sized(31415), ...payload(27182) });
    await replies.next();
    controller.abort();
    await assert.rejects(replies.next(), { code: "cancelled" });
  },
  async status_code_and_message(test) {
    const request = { responseStatus: { code: 2, message: "test status message" } };
    const expected = { code: "unknown", message: "test status message" };
    await assert.rejects(test.UnaryCall(request), expected);
    await assert.rejects(sizesOf(test.FullDuplexCall(ReadableStream.from([request]))), expected);
  },
  async special_status_message(test) {
    const message = "\t\ntest with whitespace\r\nand Unicode BMP ☺ and non-BMP 😈\t\n";
    await assert.rejects(test.UnaryCall({ responseStatus: { code: 2, message } }), { message });
  },
  async custom_metadata(test) {
    const initial = { "x-grpc-test-echo-initial": "test_initial_metadata_value" };
    const trailing = { "x-grpc-test-echo-trailing-bin": Uint8Array.of(171, 171, 171).toBase64() };
    const got = [];
    const note = ({ "endpoint-load-metrics-bin": _, ...metadata }) => got.push(metadata);
    const options = { metadata: { ...initial, ...trailing }, onHeaders: note, onTrailers: note };
    await largeUnary(test, options);
    await sizesOf(test.FullDuplexCall(ReadableStream.from([sized(314159)]), options));
    assert.deepEqual(got, [initial, trailing, initial, trailing]);
  },
  async unimplemented_method(test) {
    await assert.rejects(test.UnimplementedCall(), {
      code: "unimplemented",
      message: /not implemented/,
    });
  },
  async unimplemented_service(_, { client }) {
    const call = client.call("UnimplementedService.UnimplementedCall");
    await assert.rejects(call, { code: "unimplemented", message: /unknown service/ });
  },
  async rpc_soak(test) {
    await Promise.all(Array.from({ length: 20 }, () => largeUnary(test)));
  },
  async channel_soak(_, { connect }) {
    for (let i = 0; i < 5; i++) {
      await using client = await connect();
      await largeUnary(client.service("TestService"));
    }
  },
  async orca_per_rpc(test, { proto }) {
    let report;
    const onTrailers = (trailers) => report = trailers["endpoint-load-metrics-bin"];
    await test.UnaryCall({ orcaPerQueryReport: { requestCost: { cost: 3456.32 } } }, {
      onTrailers,
    });
    const { binary } = proto.message("xds.data.orca.v3.OrcaLoadReport");
    assert.deepEqual(binary.decode(Uint8Array.fromBase64(report)).requestCost, { cost: 3456.32 });
  },
  async orca_oob(test, { client }) {
    const { items, send, end } = pipe();
    const replies = await test.FullDuplexCall(items);
    const reports = await client.call("OpenRcaService.StreamCoreMetrics", { reportInterval: 1000 });
    send({ orcaOobReport: { cpuUtilization: 0.821 }, ...sized(1) });
    await replies.next();
    for await (const { cpuUtilization } of reports) if (cpuUtilization === 0.821) break;
    end();
    assert.ok((await replies.next()).done);
  },
};

for (const scheme of ["tcp", "tls"]) {
  peerTest(`the interop cases pass over ${scheme}`, ["go", "grpc-interop-server"], async (t) => {
    const set = await new Deno.Command(await helper(), { args: ["descriptors"] }).output();
    const { ca, issue } = await authority();
    const { cert, key } = await issue("localhost");
    const bytesOf = (text) => new TextEncoder().encode(text);
    using files = tempFiles({ set: set.stdout, cert: bytesOf(cert), key: bytesOf(key) });
    const proto = await loadProto(`${files.folder}/set`);
    await using server = await start("grpc-interop-server", [
      "--port=0",
      `--use_tls=${scheme === "tls"}`,
      `--tls_cert_file=${files.folder}/cert`,
      `--tls_key_file=${files.folder}/key`,
    ]);
    const options = { protocol: "grpc", tls: scheme === "tls" ? { ca } : undefined };
    const connect = () => dial(`${scheme}://${server.host}`, { ...options, proto });
    for (const [name, run] of Object.entries(CASES)) {
      await t.step(name, async () => {
        await using client = await connect();
        await run(client.service("TestService"), { client, connect, proto });
      });
    }
    await assert.rejects(dial(`${scheme}://${server.host}`, options), /has no reflection/);
  });
}

const byReflection = (target, options = {}) => dial(target, { protocol: "grpc", ...options });

peerTest(
  "a client learns by reflection, gzips, and keeps to the server's streams",
  ["go"],
  async () => {
    await using server = await start(await helper());
    await using client = await byReflection(`http://${server.host}`, { compression: "gzip" });
    const test = client.service("grpc.testing.TestService");
    await Promise.all(Array.from({ length: 30 }, () => largeUnary(test)));
    await using small = await byReflection(server.host, {
      compression: "gzip",
      maxMessageBytes: 50_000,
    });
    await assert.rejects(small.call("TestService.UnaryCall", { responseSize: 60_000 }), {
      code: "resource_exhausted",
      message: /inflates to more than the limit/,
    });
    assert.deepEqual(await small.call("TestService.emptyCall"), {});
  },
);

peerTest("after GOAWAY an open call ends whole, and new ones go elsewhere", ["go"], async () => {
  await using first = await start(await helper());
  const both = Promise.withResolvers();
  await using client = await byReflection({
    async *watch() {
      yield [first.host];
      yield await both.promise;
    },
  });
  const test = client.service("TestService");
  const sizes = Array(200).fill(20_000);
  const unread = await test.StreamingOutputCall(sized(...sizes));
  const short = await test.StreamingOutputCall(sized(...sizes.slice(0, 30)));
  await using second = await start(await helper());
  both.resolve([first.host, second.host]);
  await first.stop();
  for (let i = 0; i < 20; i++) await Promise.all([test.EmptyCall(), test.EmptyCall()]);
  assert.deepEqual(await sizesOf(unread), sizes);
  await first.exited;
  await test.EmptyCall();
  assert.deepEqual(await sizesOf(short), sizes.slice(0, 30));
});

peerTest("when a server dies, only idempotent calls are sent again", ["go"], async () => {
  await using first = await start(await helper());
  await using second = await start(await helper());
  await using client = await byReflection([first.host, second.host]);
  const slow = { responseParameters: [{ size: 1, intervalUs: 500_000 }] };
  const outcomes = [true, true, false, false].map((idempotent) =>
    sizesOf(client.call("TestService.StreamingOutputCall", slow, { idempotent })).then(
      String,
      (error) => error.code,
    )
  );
  await client.broadcast("TestService.EmptyCall");
  await first.kill();
  const [a, b, ...others] = await Promise.all(outcomes);
  assert.deepEqual([a, b, others.sort()], ["1", "1", ["1", "unavailable"]]);
});
