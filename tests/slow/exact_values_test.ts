// Exact values from end to end: in the server's process, behind a pool's front, and in a pool.
import { fileURLToPath } from "node:url";
import { msgpack } from "../../codec/mod.ts";
import { dial, isErrorOf } from "../../mod.ts";
import { Pool } from "../../pool/mod.ts";
import { Values } from "../pool/exact_app.ts";
import { Colour, extensions } from "../pool/extensions_app.ts";
import { nextEvent } from "../pool/support.ts";
import { assert } from "../support/assert.ts";
import { ferryServe } from "../support/cli.ts";
import { assertExact, checkTrips, EXACT_FORMATS } from "../support/exact_values.ts";
import { failsWith, serve } from "../support/rpc.ts";

const APP = new URL("../pool/exact_app.ts", import.meta.url);

/** `caller` is a client or a pool. */
async function checkValues(caller) {
  const api = caller.service("Values");
  await checkTrips(100, api.echo);
  await checkTrips(20, async (value) => {
    assert.equal(await api.seen(value), Values.seen(value));
    await assertExact((await failsWith(api.fail([value]), "aborted")).data, [value]);
    const items = await Array.fromAsync(api.echoEach(ReadableStream.from([value, value])));
    await assertExact(items[0], items[1]);
    return items[1];
  });

  const refusal = await failsWith(api.refuse(new Set([5n])), "aborted");
  assert.ok(isErrorOf(api.refuse, refusal, "Full"));
  assert.deepEqual(refusal.data, new Set([5n]));
  assert.equal((await failsWith(Array.fromAsync(api.refuseLater()), "aborted")).reason, "Full");

  const user = { id: 7, photo: Uint8Array.of(1) };
  assert.deepEqual(await api.shaped({ ...user, age: undefined }), user);

  const value = { map: new Map([["a", 5n]]), set: new Set([1]) };
  const plain = { map: { a: 5 }, set: [1] };
  assert.deepEqual(await caller.call("Values.echo", value), plain);
  assert.equal(await caller.call("Values.seen", value), Values.seen(plain));
  assert.deepEqual(await api.echo(value, { exact: false }), plain);
  assert.deepEqual(await caller.call("Values.echo", value, { exact: true }), value);
}

async function checkServer(address: string) {
  for (const format of EXACT_FORMATS) {
    await using client = await dial(address, { format, services: { Back: Values } });
    await checkValues(client);
    const api = client.service("Values");
    await checkTrips(20, api.callBack);
    assert.equal(await api.callBackPlainly(new Set([5n])), Values.seen([5]));
    assert.equal(await api.reasonOfCallback(), "Full");
    assert.equal((await client.call("Values.shaped", { ID: 7 })).ID, 7);
    const users = client.call("Values.shapedEach", ReadableStream.from([{ ID: 7 }]));
    assert.deepEqual(await Array.fromAsync(users, ({ ID }) => ID), [7]);
  }
  await using client = await dial(address, { format: "binc" });
  assert.deepEqual(await client.service("Values").echo(new Set([5n])), [5]);
}

Deno.test("values are exact in a server's own process", async () => {
  await using server = await serve({ Values });
  await checkServer(server.address);
});

Deno.test("values are exact through ferry serve --workers", async () => {
  const args = [fileURLToPath(APP), "--workers", "2", "--listen", "tcp://127.0.0.1:0"];
  await using server = await ferryServe(args);
  await checkServer(server.address);
});

Deno.test("values are exact in a pool's own calls", async () => {
  await using pool = await Pool.start({ modules: [APP], numWorkers: 1 });
  await checkValues(pool);
});

Deno.test("a class with an extension reaches a pool's workers whole, and comes back", async () => {
  const app = new URL("../pool/extensions_app.ts", import.meta.url);
  const options = { modules: [app], numWorkers: 1, permissions: [] };
  await using pool = await Pool.start({ ...options, extensions: app });
  const format = msgpack.with({ extensions });
  await using served = await serve({}, { formats: [format] });
  pool.registerOn(served.server);
  await using client = await dial(served.address, { format });
  const sent = { colour: new Colour([1, 2, 3]), at: new Date(5000) };
  const expected = { isWhole: true, at: sent.at, made: new Colour([4]) };
  for (const caller of [pool, client]) {
    assert.deepEqual(await caller.service("Paint").look(sent), expected);
    assert.deepEqual(await caller.call("Paint.look", sent), expected);
  }
  await assert.rejects(Pool.start({ ...options, extensions: APP }), /list named "extensions"/);
});

Deno.test("a pool's call ends once, whatever happens while its Blob is read", async () => {
  await using pool = await Pool.start({ modules: [APP], numWorkers: 1 });
  const api = pool.service("Values");
  function slowBlob() {
    const [asked, bytes] = [Promise.withResolvers(), Promise.withResolvers()];
    const arrayBuffer = () => (asked.resolve(0), bytes.promise);
    return { blob: Object.assign(new Blob(["a"]), { arrayBuffer }), asked: asked.promise, bytes };
  }

  const unreadable = slowBlob();
  const refused = failsWith(api.echo(unreadable.blob), "invalid_argument", /Cannot read a Blob/);
  await unreadable.asked;
  unreadable.bytes.reject(new Error("gone"));
  await refused;

  const [abandoned, controller] = [slowBlob(), new AbortController()];
  const cancelled = failsWith(api.echo(abandoned.blob, { signal: controller.signal }), "cancelled");
  await abandoned.asked;
  controller.abort();
  await cancelled;
  assert.equal(await api.echo(1n), 1n);
  abandoned.bytes.resolve(new ArrayBuffer(1));

  const moved = slowBlob();
  const result = api.echo(moved.blob);
  await moved.asked;
  const replaced = nextEvent(pool, "worker_ready");
  Deno.kill((await pool.workers())[0].pid, "SIGKILL");
  await replaced;
  moved.bytes.resolve(Uint8Array.of(97).buffer);
  assert.equal(await (await result).text(), "a");
});
