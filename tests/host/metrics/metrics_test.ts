import { once } from "node:events";
import { createEvents } from "../../../host/container/events.ts";
import { Metrics, type MetricsOptions, serveObservability } from "../../../addons/metrics/mod.ts";
import { type Context, dial, Server } from "../../../mod.ts";
import { Pool } from "../../../pool/mod.ts";
import { assert } from "../../support/assert.ts";
import { Shop } from "./services.ts";

const LABEL = String.raw`\w+="(?:[^"\\\n]|\\["\\n])*"`;
const SAMPLE = new RegExp(String.raw`^(\w+(?:\{${LABEL}(?:,${LABEL})*\})?) (\S+)$`);

/** Reads the text format strictly: each sample once, below the type of its family. */
function parse(text: string) {
  const samples: Record<string, number> = {};
  const families: string[] = [];
  assert.ok(text === "" || text.endsWith("\n"));
  for (const line of text.split("\n").slice(0, -1)) {
    if (line.startsWith("# TYPE ")) families.push(line.split(" ")[2]);
    if (line.startsWith("#")) continue;
    const [, series, value] = SAMPLE.exec(line) ?? assert.fail(line);
    assert.ok(series.startsWith(families.at(-1)!) && !(series in samples) && +value >= 0, line);
    samples[series] = Number(value);
  }
  assert.equal(new Set(families).size, families.length);
  return samples;
}

async function watched(options?: MetricsOptions) {
  const stack = new AsyncDisposableStack();
  const server = stack.use(new Server()).register("Shop", Shop);
  const client = stack.use(await dial((await server.listen("tcp://127.0.0.1:0")).address));
  const metrics = new Metrics(options).watchServer(server).watchServer(server).watchClient(client);
  /** The samples of one metric, by their labels. */
  const read = async (name: string) =>
    Object.fromEntries(
      Object.entries(parse(await metrics.text()))
        .filter(([series]) => series.split("{")[0] === name)
        .map(([series, value]) => [series.slice(name.length + 1, -1), value]),
    );
  return Object.assign(stack, { server, client, metrics, read });
}

Deno.test("calls are counted by method and code, on both sides", async () => {
  await using t = await watched({ buckets: [1e-9, 600] });
  for (let n = 0; n < 2; n++) assert.equal(await t.client.call("Shop.Price", n), n * 2);
  await assert.rejects(t.client.call("Shop.Missing"), { code: "not_found" });
  for (const side of ["server", "client"]) {
    assert.deepEqual(await t.read(`ferry_${side}_calls_total`), {
      'method="Shop.Price",code="ok"': 2,
      'method="Shop.Missing",code="not_found"': 1,
    });
    const buckets = await t.read(`ferry_${side}_call_duration_seconds_bucket`);
    const counts = ["1e-9", "600", "+Inf"].map((le) => buckets[`method="Shop.Price",le="${le}"`]);
    assert.deepEqual(counts, [0, 2, 2]);
  }
  assert.deepEqual(await t.read("ferry_server_connections"), { "": 1 });
});

Deno.test("a stream is in flight until it ends, and is counted by how it ended", async () => {
  await using t = await watched();
  for await (const _ of t.client.call("Shop.List", -1)) {
    assert.deepEqual(await t.read("ferry_client_calls_in_flight"), { "": 1 });
  }
  await assert.rejects(Array.fromAsync(t.client.call("Shop.List", 1)), { code: "data_loss" });
  const ended = { 'method="Shop.List",code="ok"': 1, 'method="Shop.List",code="data_loss"': 1 };
  assert.deepEqual(await t.read("ferry_server_calls_total"), ended);

  const left = Promise.withResolvers<void>();
  t.server.register({
    async *endless() {
      try {
        while (true) yield "item";
      } finally {
        left.resolve();
      }
    },
  });
  for await (const _ of t.client.call("endless")) break;
  await left.promise;
  for (const side of ["server", "client"]) {
    const all = { ...ended, 'method="endless",code="cancelled"': 1 };
    assert.deepEqual(await t.read(`ferry_${side}_calls_total`), all);
    assert.deepEqual(await t.read(`ferry_${side}_calls_in_flight`), { "": 0 });
  }
});

Deno.test("a handler's late result does not make a cancelled call a success", async () => {
  await using t = await watched();
  const cancel = new AbortController();
  t.server.register({
    late: (_: unknown, { signal }: Context) => (cancel.abort(), once(signal, "abort")),
  });
  await assert.rejects(t.client.call("late", null, { signal: cancel.signal }));
  // The first may share a read with the cancellation, and be answered before the handler resumes.
  for (let n = 0; n < 2; n++) await t.client.call("Shop.Price", n);
  assert.equal((await t.read("ferry_server_calls_total"))['method="late",code="cancelled"'], 1);
});

Deno.test("method names are escaped, and cannot grow the table without bound", async () => {
  await using t = await watched({ maxMethods: 2 });
  const names = ["n".repeat(201), "line\nbreak", 'a"b\\c', "n".repeat(200), "third"];
  t.server.register(Object.fromEntries(names.map((name) => [name, () => 1])));
  for (let n = 0; n < 50; n++) await assert.rejects(t.client.call(`unknown${n}`));
  for (const name of names) await t.client.call(name);
  assert.deepEqual(await t.read("ferry_client_calls_total"), {
    'method="_OTHER",code="unimplemented"': 50,
    'method="_OTHER",code="ok"': 3,
    'method="a\\"b\\\\c",code="ok"': 1,
    [`method="${"n".repeat(200)}",code="ok"`]: 1,
  });
});

Deno.test("pools report their workers and jobs under their names", async () => {
  const modules = [new URL("services.ts", import.meta.url)];
  await using pool = await Pool.start({ modules, numWorkers: 2 });
  await pool.call("Shop.Price", 1);
  await assert.rejects(pool.call("Shop.Missing"));
  const samples = parse(await new Metrics().watchPools(() => ({ "a\nb": pool, c: pool })).text());
  assert.equal(samples['ferry_pool_workers{pool="a\\nb",state="ready"}'], 2);
  assert.equal(samples['ferry_pool_jobs_total{pool="c",outcome="completed"}'], 1);
  assert.equal(samples['ferry_pool_jobs_total{pool="c",outcome="failed"}'], 1);
  assert.ok(samples['ferry_pool_memory_bytes{pool="c"}'] > 2 ** 20);
});

Deno.test("HTTP responses are counted by status, and a bound belongs to its bucket", async () => {
  const events = createEvents(assert.fail);
  const metrics = new Metrics({ buckets: [0.25] });
  const stop = metrics.watchHttp(events);
  const respond = (status: number, duration: number) =>
    events.emit("http.response", { method: "GET", url: "/", remoteAddress: "", status, duration });
  respond(200, 250);
  respond(503, 500);
  stop();
  respond(200, 1);
  assert.deepEqual(parse(await metrics.text()), {
    'ferry_http_responses_total{status="200"}': 1,
    'ferry_http_responses_total{status="503"}': 1,
    'ferry_http_duration_seconds_bucket{le="0.25"}': 1,
    'ferry_http_duration_seconds_bucket{le="+Inf"}': 2,
    "ferry_http_duration_seconds_sum": 0.75,
    "ferry_http_duration_seconds_count": 2,
  });
});

Deno.test("the listener serves metrics, and the debug page only when asked to", async () => {
  await using server = new Server().register("<b>&", Shop);
  const get = async (url: string, method = "GET") => {
    const response = await fetch(url, { method });
    return [response.status, response.headers.get("content-type"), await response.text()] as const;
  };
  await using plain = await serveObservability({ address: "127.0.0.1:0", server });
  const [status, type, text] = await get(`${plain.address}/metrics`);
  assert.deepEqual([status, type], [200, "text/plain; version=0.0.4; charset=utf-8"]);
  assert.equal(parse(text).ferry_server_connections, 0);
  assert.equal((await get(`${plain.address}/debug`))[0], 404);
  assert.equal((await get(`${plain.address}/metrics`, "POST"))[0], 405);

  await using debug = await serveObservability({ address: "127.0.0.1:0", server, debugPage: true });
  assert.match((await get(`${debug.address}/debug`))[2], /&#60;b&#62;&#38;<\/h2>/);
  await assert.rejects(
    serveObservability(debug),
    /Cannot serve metrics on .*(in use|os error 10048)/,
  );
  await assert.rejects(serveObservability({ address: "9090" }), /write host:port/);
});

Deno.test("metrics options that make no sense are refused", () => {
  for (const buckets of [[2, 1], [1, 1], [0], [Infinity]]) {
    assert.throws(() => new Metrics({ buckets }), /buckets must be/);
  }
  assert.throws(() => new Metrics({ maxMethods: -1 }), /maxMethods/);
});
