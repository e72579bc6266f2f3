import { propagation, SpanKind, SpanStatusCode } from "@opentelemetry/api";
import { clientTracing, serverTracing } from "../../../addons/otel/mod.ts";
import { type Context, dial, type DialOptions, RpcError, Server } from "../../../mod.ts";
import { Pool } from "../../../pool/mod.ts";
import { assert } from "../../support/assert.ts";
import { startSdk } from "./sdk.ts";

const [TRACE, PARENT] = ["ab".repeat(16), "cd".repeat(8)];

async function traced(options?: DialOptions) {
  const stack = new AsyncDisposableStack();
  const sdk = stack.use(startSdk());
  const server = stack.use(new Server()).use(serverTracing(sdk));
  const inside = () => sdk.tracer.startSpan("inside").end();
  server.register("Shop", {
    async Price() {
      await Promise.resolve();
      inside();
    },
    Metadata: (_: unknown, { metadata }: Context) => metadata,
    Fail(code: RpcError["code"]) {
      throw new RpcError(code, "it failed");
    },
    async *List() {
      yield 1;
      inside();
      yield 2;
    },
  });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  const plain = stack.use(await dial(address));
  const client = stack.use(await dial(address, options)).use(clientTracing(sdk));
  return Object.assign(stack, { sdk, server, client, plain });
}

function assertChain(spans: ReturnType<ReturnType<typeof startSdk>["spans"]>) {
  assert.deepEqual(spans.map((span) => span.parent), [
    ...spans.slice(1).map((s) => s.id),
    undefined,
  ]);
  assert.equal(new Set(spans.map((span) => span.trace)).size, 1);
}

Deno.test("a call's spans link the caller's to the handler's, with RPC attributes", async () => {
  await using t = await traced();
  await t.sdk.tracer.startActiveSpan("outside", async (span) => {
    await t.client.call("Shop.Price");
    span.end();
  });
  const spans = t.sdk.spans();
  assertChain(spans);
  const [inside, server, client, outside] = spans;
  assert.deepEqual([inside.name, outside.name], ["inside", "outside"]);
  assert.deepEqual([server.name, server.kind], ["Shop.Price", SpanKind.SERVER]);
  assert.deepEqual([client.name, client.kind], ["Shop.Price", SpanKind.CLIENT]);
  const rpc = { "rpc.system.name": "ferry", "rpc.method": "Shop.Price", "rpc.status_code": "ok" };
  assert.deepEqual(client.attributes, rpc);
  const { "network.peer.port": port, ...rest } = server.attributes;
  assert.deepEqual(rest, { ...rpc, "network.peer.address": "127.0.0.1" });
  assert.equal(typeof port, "number");
});

Deno.test("every failure marks the client's span, and only its own faults the server's", async () => {
  await using t = await traced();
  for (const code of ["not_found", "internal"]) {
    await assert.rejects(t.client.call("Shop.Fail", code), { code });
  }
  const error = { code: SpanStatusCode.ERROR, message: "it failed" };
  assert.deepEqual(
    t.sdk.spans().map((
      { status, attributes: a },
    ) => [status, a["rpc.status_code"], a["error.type"]]),
    [
      [{ code: SpanStatusCode.UNSET }, "not_found", undefined],
      [error, "not_found", "not_found"],
      [error, "internal", "internal"],
      [error, "internal", "internal"],
    ],
  );
});

Deno.test("a stream's spans last to its end, and stay active in the generator", async () => {
  await using t = await traced();
  for await (const _ of t.client.call("Shop.List")) {
    assert.ok(!t.sdk.spans().some((span) => span.kind === SpanKind.CLIENT));
  }
  assert.equal(t.sdk.spans().length, 3);
  assertChain(t.sdk.spans());
});

Deno.test("W3C trace context is followed when it is valid, and dropped when not", async () => {
  await using t = await traced();
  const send = (traceparent: string) =>
    t.plain.call<Record<string, string>>("Shop.Metadata", null, {
      metadata: { traceparent, tracestate: "shop=1", own: "kept" },
    });
  for (const valid of [`00-${TRACE}-${PARENT}-01`, `01-${TRACE}-${PARENT}-01-more`]) {
    const seen = await send(valid);
    const { id, trace, parent } = t.sdk.spans().at(-1)!;
    assert.deepEqual([trace, parent], [TRACE, PARENT]);
    const traceparent = `00-${TRACE}-${id}-01`;
    assert.deepEqual(seen, { traceparent, tracestate: "shop=1", own: "kept" });
  }
  assert.match((await send(`00-${TRACE}-${PARENT}-00`)).traceparent, /-00$/);
  assert.equal(t.sdk.spans().length, 2, "an unsampled trace was recorded");
  for (
    const invalid of [
      "nonsense",
      `ff-${TRACE}-${PARENT}-01`,
      `00-${TRACE}-${PARENT}-01-more`,
      `00-${"0".repeat(32)}-${PARENT}-01`,
      `00-${TRACE}-${"0".repeat(16)}-01`,
      `00-${TRACE.toUpperCase()}-${PARENT}-01`,
    ]
  ) {
    assert.equal((await send(invalid)).tracestate, undefined);
    assert.equal(t.sdk.spans().at(-1)!.parent, undefined, invalid);
  }
});

Deno.test("the application's own propagator takes the place of the built-in one", async () => {
  await using t = await traced();
  t.defer(() => propagation.disable());
  propagation.setGlobalPropagator({
    fields: () => ["own"],
    inject: (_, carrier, setter) => setter.set(carrier, "own", "format"),
    extract: (context) => context,
  });
  assert.deepEqual(await t.client.call("Shop.Metadata"), { own: "format" });
});

Deno.test("a protocol without metadata still gets its calls, and unlinked spans", async () => {
  await using t = await traced({ protocol: "msgpack-rpc" });
  await t.client.call("Shop.Price");
  const [, server, client] = t.sdk.spans();
  assert.notEqual(server.trace, client.trace);
});

Deno.test("a trace goes through the host into a pool's worker", async () => {
  const modules = [new URL("traced_worker.ts", import.meta.url)];
  await using pool = await Pool.start({ modules, numWorkers: 1 });
  await using t = await traced();
  pool.registerOn(t.server);
  await t.client.call("Work.Do");
  const spans = [...await pool.call("Work.Spans") as [], ...t.sdk.spans()];
  assert.deepEqual(spans.map((span) => span.name), ["inside", "Work.Do", "Work.Do", "Work.Do"]);
  assertChain(spans);
});
