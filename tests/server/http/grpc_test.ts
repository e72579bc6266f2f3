import { once } from "node:events";
import { connect } from "node:http2";
import { t } from "../../../codec/mod.ts";
import { enveloped } from "../../../codec/protocols/connect/envelope.ts";
import { loadProto } from "../../../grpc/mod.ts";
import { method, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { gate } from "../../support/rpc.ts";
import { Depot } from "./depot.ts";
import { bothWays, envelopesIn, item, join, site, text, utf8 } from "./support.ts";

const proto = await loadProto(new URL("depot.proto", import.meta.url));
const crate = proto.message("depot.v1.Crate").binary;
const HEALTH = "/grpc.health.v1.Health";

/** Calls by gRPC with JSON. */
function grpc(base) {
  const session = connect(base).on("error", () => {});
  const closed = once(session, "close");
  const start = (path, items, headers = {}) => {
    const type = { "content-type": "application/grpc+json" };
    const stream = session.request({ ":method": "POST", ":path": path, ...type, ...headers });
    return stream.end(join(items.map(item)));
  };
  return {
    session,
    start,
    call: (...args) => outcomeOf(start(...args)),
    [Symbol.asyncDispose]: () => (session.destroy(), closed),
  };
}

async function outcomeOf(stream) {
  const lines = {}, chunks = [];
  const note = (more) => Object.assign(lines, more);
  await once(
    stream.on("response", note).on("trailers", note).on("data", (it) => chunks.push(it)),
    "close",
  );
  const items = envelopesIn(join(chunks)).map(({ payload }) => JSON.parse(text(payload)));
  return { status: Number(lines["grpc-status"]), items, lines };
}

Deno.test("gRPC carries results, metadata, and a failure's details", async () => {
  await using web = await site({ Depot }, { proto });
  await using client = grpc(web.base);
  const got = await client.call("/depot.v1.Depot/Get", [{ grams: 5 }], { "trace-bin": "AQI" });
  assert.deepEqual([got.status, got.items], [0, [{ grams: "5" }]]);
  assert.deepEqual([got.lines["trace-bin"], got.lines.cost], ["AQI", "3"]);
  const { status, lines } = await client.call("/depot.v1.Depot/Get", [{ grams: -1 }]);
  assert.deepEqual([status, lines["grpc-message"]], [11, "100%25 too light %E2%98%BA"]);
  assert.match(text(Uint8Array.fromBase64(lines["grpc-status-details-bin"])), /Value.*least/s);
});

Deno.test("authentication, interceptors and limits apply to gRPC, and to its health", async () => {
  const authenticate = ({ token }) => token === "secret" && "ada";
  await using web = await site({ Depot }, { proto, authenticate, maxMessageBytes: 100 });
  const seen = [];
  web.server.use((
    { method, context },
    next,
  ) => (seen.push([method, context.peer.identity]), next()));
  await using client = grpc(web.base);
  const statusOf = async (path, item, token) =>
    (await client.call(path, [item], { authorization: `Bearer ${token}` })).status;
  assert.equal(await statusOf("/depot.v1.Depot/Get", {}, "wrong"), 16);
  assert.equal(await statusOf(`${HEALTH}/Check`, {}, "wrong"), 16);
  assert.equal(await statusOf("/depot.v1.Depot/Get", { labelText: "x".repeat(100) }, "secret"), 8);
  assert.equal(await statusOf("/depot.v1.Depot/Get", {}, "secret"), 0);
  assert.deepEqual(seen, [["Depot.Get", "ada"]]);
});

Deno.test("a probe with no token learns that the server serves, and nothing else", async () => {
  const authenticate = ({ token, headers }) => token === "secret" || headers.has("x-pass");
  await using web = await site({ Depot }, { proto, authenticate });
  await using client = grpc(web.base);
  const ask = async (method, body, more = {}) => {
    const head = { ":method": "POST", "content-type": "application/grpc", ...more };
    const stream = client.session.request({ ...head, ":path": `${HEALTH}/${method}` }).end(body);
    const bytes = [];
    let status;
    const note = (lines) => status = lines["grpc-status"];
    stream.on("response", note).on("trailers", note).on("data", (it) => bytes.push(...it));
    await once(stream, "close");
    return [Number(status), ...bytes.slice(5)];
  };
  const whole = new Uint8Array(5), named = enveloped(utf8("\n\x05Depot"));
  assert.deepEqual(await ask("Check", whole), [0, 8, 1]);
  assert.deepEqual(await ask("Check", named, { "x-pass": "1" }), [0, 8, 1]);
  for (
    const request of [
      ["Check", named],
      ["Check", new Uint8Array(4)],
      ["Check", new Uint8Array(10)],
      ["Check", whole, { authorization: "Bearer wrong" }],
      ["List", whole],
      ["Watch", whole],
    ]
  ) assert.deepEqual(await ask(...request), [16]);
  web.server.register("grpc.health.v1.Health", { Check: () => ({ status: "NOT_SERVING" }) });
  assert.deepEqual(await ask("Check", whole), [16]);
  assert.deepEqual(await ask("Check", whole, { "x-pass": "1" }), [0, 8, 2]);
});

Deno.test("gRPC says why a method cannot be called", async () => {
  await using web = await site({ Depot, Plain: { Echo: (it) => it } }, { proto });
  await using client = grpc(web.base);
  const binary = { "content-type": "application/grpc" };
  for (
    const [request, status, pattern] of [
      [["/Plain/Echo", [], binary], 12, /no protobuf form/],
      [["/depot.v1.Depot/Nope", [], binary], 12, /Unknown method/],
      [["/depot.v1.Depot/Get", [{}, {}]], 12, /takes one message/],
      [["/depot.v1.Depot/Get", [{ grams: "x" }]], 3, /Bad argument/],
      [["/depot.v1.Depot/Get", [{}], { "grpc-timeout": "soon" }], 13, /grpc-timeout/],
    ]
  ) {
    const { lines } = await client.call(...request);
    assert.equal(lines["grpc-status"], String(status));
    assert.match(lines["grpc-message"], pattern);
  }
  const { headers, body } = await web.post("/depot.v1.Depot/Get", "", binary);
  await body.cancel();
  assert.match(headers.get("grpc-message"), /needs HTTP\/2/);
});

Deno.test("a method that the .proto has and the server lacks is named at listen", async () => {
  await using server = new Server({ proto }).register("Depot", { Get: Depot.Get });
  await assert.rejects(
    server.listen("tcp://127.0.0.1:0"),
    /depot\.proto:7: depot\.v1\.Depot\/List/,
  );
});

Deno.test("health follows the services, and a shutdown ends its watch with GOAWAY", async () => {
  const held = gate();
  await using web = await site({ Depot, S: { Hold: held.handler } }, { proto });
  await using client = grpc(web.base);
  const check = (service) => client.call(`${HEALTH}/Check`, [{ service }]);
  for (const service of ["", "depot.v1.Depot", "S"]) {
    assert.deepEqual((await check(service)).items, [{ status: "SERVING" }]);
  }
  assert.equal((await check("Later")).status, 5);
  assert.ok(web.server.methods().every(({ name }) => !name.startsWith("ferry.")));

  const watch = client.start(`${HEALTH}/Watch`, [{ service: "Later" }]);
  const watched = outcomeOf(watch);
  await once(watch, "data");
  web.server.register("Later", { Ping() {} });
  await once(watch, "data");
  const call = client.call("/S/Hold", [{}]);
  const { release } = await held.next();
  const closing = web.server.close();
  await once(client.session, "goaway");
  const statuses = (await watched).items.map(({ status }) => status);
  assert.deepEqual(statuses, ["SERVICE_UNKNOWN", "SERVING", "NOT_SERVING"]);
  release("late");
  assert.deepEqual((await call).items, ["late"]);
  await closing;
});

Deno.test("without reflection, gRPC's is not there either", async () => {
  for (const reflection of [true, false]) {
    await using web = await site({ Depot }, { proto, reflection });
    await using client = grpc(web.base);
    const path = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo";
    const { status, items } = await client.call(path, [{ listServices: "" }]);
    assert.equal(status, reflection ? 0 : 12);
    assert.equal(JSON.stringify(items).includes("depot.v1.Depot"), reflection);
  }
});

bothWays("gRPC-Web in base64 may be cut anywhere", async (site) => {
  await using web = await site({ Depot }, { proto });
  const type = { "content-type": "application/grpc-web-text" };
  const frames = [1, 2, 300].map((grams) => enveloped(crate.encode({ grams })).toBase64());
  const body = ReadableStream.from(Array.from(frames.join(""), (letter) => utf8(letter)));
  const answer = await (await web.post("/depot.v1.Depot/Weigh", body, type)).text();
  const runs = answer.split(/(?<==)(?!=)/).map((run) => Uint8Array.fromBase64(run));
  const [result, trailers] = envelopesIn(join(runs));
  assert.equal(crate.decode(result.payload).grams, 303);
  assert.deepEqual([trailers.flags, text(trailers.payload)], [0x80, "grpc-status: 0\r\n"]);
  const refused = await web.post("/depot.v1.Depot/Get", "!!!!", type);
  await refused.body?.cancel();
  assert.match(refused.headers.get("grpc-message"), /not base64/);
});

bothWays("curl reaches a .proto's method, and a numbered shape has protobuf too", async (site) => {
  const Box = t.struct({ size: t.field(t.int32, { number: 1 }) });
  const Grow = method({ input: Box, output: Box }, ({ size }) => ({ size: size + 1 }));
  await using web = await site({ Depot, Boxes: { Grow } }, { proto });
  const crate = { label_text: "a", grams: 1 };
  assert.deepEqual(await web.ask("/depot.v1.Depot/Get", crate), [200, {
    labelText: "a",
    grams: "1",
  }]);
  assert.deepEqual(await web.ask("/Boxes/Grow", { size: 1 }), [200, { size: 2 }]);
  const binary = { "content-type": "application/proto" };
  const response = await web.post("/Boxes/Grow", Uint8Array.of(8, 1), binary);
  assert.deepEqual(await response.bytes(), Uint8Array.of(8, 2));
});
