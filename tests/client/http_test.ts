import { t } from "../../codec/mod.ts";
import { dial, isErrorOf, method, params, RpcError } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { aborted, failsWith, gate, serve, untilRefused } from "../support/rpc.ts";

const urlOf = ({ address }) => address.replace("tcp:", "http:");

async function connect(Test, serverOptions = {}, dialOptions = {}) {
  const stack = new AsyncDisposableStack();
  const served = stack.use(await serve({ Test }, { onError() {}, ...serverOptions }));
  const client = stack.use(await dial(urlOf(served), dialOptions));
  const dispose = () => stack.disposeAsync();
  return { ...served, client, test: client.service("Test"), [Symbol.asyncDispose]: dispose };
}

const Echo = (value) => value;

Deno.test("over HTTP a proxy keeps values exact, and call() sends plain JSON", async () => {
  await using world = await connect({ Echo, Kind: (value) => typeof value, "a/b é": () => 1 });
  const value = { map: new Map([[1n, new Set([new Date(5)])]]), bytes: Uint8Array.of(1), n: NaN };
  assert.deepEqual(await world.test.Echo(value), value);
  assert.equal(await world.test.Echo(), undefined);
  assert.equal(await (await world.test.Echo(new Blob(["héllo"]))).text(), "héllo");
  assert.equal(await world.client.call("Test.Kind", new Date(5)), "string");
  assert.equal(await world.client.call("Test.Kind"), "undefined");
  assert.equal(await world.test["a/b é"](), 1);
  const shapes = { input: t.bytes, output: t.bytes };
  assert.deepEqual(await world.client.call("Test.Echo", value.bytes, shapes), value.bytes);
});

Deno.test("over HTTP errors keep their code, name and data", async () => {
  const errors = { SoldOut: { code: "not_found", data: t.time } };
  await using world = await connect({
    Buy: method({ errors }, (when, { errors }) => {
      throw errors.SoldOut(when);
    }),
    Refuse(code) {
      throw new RpcError(code, "as asked");
    },
  });
  const error = await failsWith(world.test.Buy(new Date(5)), "not_found");
  assert.ok(isErrorOf(world.test.Buy, error, "SoldOut"));
  assert.deepEqual(error.data, new Date(5));
  for (const code of ["cancelled", "unavailable"]) {
    await failsWith(world.test.Refuse(code), code, /^as asked$/);
  }
  await failsWith(world.test.Nope(), "unimplemented", /Test.Nope/);
});

Deno.test("over HTTP metadata, deadlines and a fresh token reach the handler", async () => {
  let count = 0;
  const tokens = ["one", "two", "wrong", "sec\nret"];
  await using world = await connect({
    Look: (_, { peer, metadata, deadline }) => [peer.identity, metadata.city, deadline > 0],
  }, {
    authenticate({ token }) {
      if (token === "wrong") throw new RpcError("unauthenticated", "Who?");
      return token;
    },
  }, { token: () => Promise.resolve(tokens[count++]) });
  const options = { metadata: { city: "Zürich 🚢" }, timeout: 60_000 };
  assert.deepEqual(await world.test.Look(0, options), ["one", "Zürich 🚢", true]);
  assert.deepEqual(await world.test.Look(), ["two", undefined, false]);
  await failsWith(world.test.Look(), "unauthenticated");
  await failsWith(world.test.Look(), "invalid_argument", /^A token over HTTP must be printable/);
});

Deno.test("over HTTP an abort, a timeout and a close each stop the handler", async () => {
  const slow = gate();
  await using world = await connect({ Hang: slow.handler, Echo });
  const controller = new AbortController();
  const first = failsWith(world.test.Hang(0, { signal: controller.signal }), "cancelled");
  const { context } = await slow.next();
  controller.abort();
  await Promise.all([first, aborted(context.signal)]);

  const second = failsWith(world.test.Hang(), "cancelled", /closed/);
  const { signal } = (await slow.next()).context;
  await failsWith(world.test.Hang(0, { timeout: 20 }), "deadline_exceeded");
  assert.equal(await world.test.Echo(1), 1);
  await Promise.all([world.client.close(), second, aborted(signal)]);
});

Deno.test("over HTTP a stream gives its items, then its error, and stops when it is left", async () => {
  const stopped = Promise.withResolvers();
  await using world = await connect({
    async *Count(to) {
      for (let n = 0n; n < to; n++) yield n;
    },
    Listed: () => ReadableStream.from([1, undefined]),
    async *Break() {
      yield 1;
      throw new RpcError("aborted", "as asked");
    },
    async *Endless() {
      let count = 0;
      try {
        for (; count < 10_000; count++) yield "x".repeat(50_000);
      } finally {
        stopped.resolve(count);
      }
    },
  });
  assert.deepEqual(await Array.fromAsync(world.test.Count(0)), []);
  assert.deepEqual(await Array.fromAsync(world.test.Listed()), [1, undefined]);
  assert.equal((await Array.fromAsync(world.test.Count(5000))).at(-1), 4999n);
  const broken = await world.test.Break();
  assert.equal((await broken.next()).value, 1);
  await failsWith(broken.next(), "aborted");

  const endless = await world.test.Endless();
  await endless.next();
  for (let turn = 0; turn < 20; turn++) await Array.fromAsync(world.test.Count(1));
  await endless.return();
  assert.ok(await stopped.promise < 1000);
});

Deno.test("what HTTP cannot carry fails with an error that says so", async () => {
  await using world = await connect({ Echo }, {}, { maxMessageBytes: 1000 });
  const { client, test } = world;
  const refused = (call, why) => failsWith(call, "unimplemented", why);
  const released = Promise.withResolvers();
  await refused(
    test.Echo(new ReadableStream({ cancel: released.resolve })),
    /stream as an argument/,
  );
  await released.promise;
  await refused(test.Echo(params(1, 2)), /HTTP cannot carry a list/);
  await refused(client.call("...Echo"), /the name/);
  await refused(test.Echo(1, { metadata: { Host: "x" } }), /metadata named "Host"/);
  await refused(test.Echo(1, { metadata: { a: "x\r\nb: y" } }), /control characters/);
  await failsWith(test.Echo("x".repeat(1001)), "resource_exhausted");
  assert.equal(await test.Echo(1), 1);
  await refused(dial(urlOf(world), { services: { Echo } }), /calls back/);
  await refused(dial(urlOf(world), { protocol: "netrpc" }), /netrpc/);
  await refused(dial(urlOf(world), { format: "cbor" }), /cbor/);
  await refused(dial(urlOf(world), { tls: {} }), /option fetch/);
  await failsWith(dial(urlOf(world).replace("//", "//a:b@")), "invalid_argument", /password/);
});

Deno.test("over HTTP calls are spread, and go round a server that has gone", async () => {
  await using first = await serve({ Test: { Name: () => "first" } });
  await using second = await serve({ Test: { Name: () => "second" } });
  await using client = await dial([urlOf(first), urlOf(second)]);
  const names = async () =>
    new Set(await Promise.all([1, 2, 3, 4].map(() => client.call("Test.Name", 0, options))));
  const options = { idempotent: true };
  while ((await names()).size < 2);
  await first.server.close();
  await untilRefused(first.address);
  assert.deepEqual(await names(), new Set(["second"]));
  await failsWith(dial(urlOf(first)), "unavailable", /Cannot connect to http.*refused/);
});

Deno.test("a request that breaks off is sent again only if that does no harm", async () => {
  let runs = 0;
  let failure;
  const flaky = async (url, init) => {
    const cause = init.method === "POST" && failure;
    if (!cause) return await fetch(url, init);
    failure = undefined;
    if (cause === "reset") await (await fetch(url, init)).bytes();
    throw new TypeError("fetch failed", { cause: new Error(cause) });
  };
  const slow = gate();
  await using world = await connect({ Run: () => ++runs, Hang: slow.handler }, {}, {
    fetch: flaky,
  });
  const bystander = world.test.Hang();
  const { release } = await slow.next();
  failure = "reset";
  await failsWith(world.test.Run(), "unavailable", /reset/);
  failure = "reset";
  assert.equal(await world.test.Run(0, { idempotent: true }), 3);
  release("unharmed");
  assert.equal(await bystander, "unharmed");
});

Deno.test("a refused connection has run nothing, so any call goes to another server", async () => {
  await using gone = await serve({ Test: { Echo } });
  await using alive = await serve({ Test: { Echo } });
  await gone.server.close();
  await untilRefused(gone.address);
  // The probe passes, as if the server had gone just after it.
  const late = (url, init) => init.method === "HEAD" ? new Response() : fetch(url, init);
  await using client = await dial([urlOf(gone), urlOf(alive)], { fetch: late });
  for (const n of [1, 2, 3]) assert.equal(await client.call("Test.Echo", n), n);
});

Deno.test("a proxy's page, a redirect and an oversized response each fail their own call", async () => {
  const responses = {
    "/api/Page?key=1": () => new Response("<h1>Bad gateway</h1>", { status: 502 }),
    "/api/Moved?key=1": () => new Response(null, { status: 307, headers: { location: "/" } }),
    "/api/Large?key=1": () => Response.json("x".repeat(2000)),
  };
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const { pathname, search } = new URL(url);
    return responses[pathname + search]?.() ?? new Response();
  });
  const address = `http://127.0.0.1:${server.addr.port}/api/?key=1`;
  await using client = await dial(address, { maxMessageBytes: 1000 });
  await failsWith(client.call("Page"), "unavailable", /502.*Bad gateway/);
  await failsWith(client.call("Moved"), "unknown", /redirect/);
  await failsWith(client.call("Large"), "resource_exhausted");
});

Deno.test("over HTTP calls beyond the limit wait, and a close delivers notifications", async () => {
  for (const protocol of [undefined, "jsonrpc2"]) {
    const notes = [];
    let open = 0;
    let most = 0;
    const counting = (url, init) => {
      most = Math.max(most, ++open);
      return fetch(url, init).finally(() => open--);
    };
    const options = { protocol, maxCallsInFlight: 2, fetch: counting };
    await using world = await connect({ Note: (note) => notes.push(note) }, {}, options);
    for (const note of [1, 2, 3, 4, 5]) world.client.notify("Test.Note", note);
    await world.client.close();
    assert.deepEqual([notes.sort(), most], [[1, 2, 3, 4, 5], 2]);
  }
});

Deno.test("JSON-RPC over HTTP takes a token, and splits a batch that is too large", async () => {
  const sizes = [];
  const watching = (url, init) => {
    if (init.body) sizes.push(JSON.parse(new TextDecoder().decode(init.body)).length);
    return fetch(url, init);
  };
  await using world = await connect({ Who: (n, { peer }) => peer.identity + n }, {
    authenticate({ token }) {
      if (token !== "ada") throw new RpcError("unauthenticated", "Who?");
      return token;
    },
  }, { protocol: "jsonrpc2", token: "ada", maxMessageBytes: 160, fetch: watching });
  const results = await Promise.all([1, 2, 3].map((n) => world.test.Who(n, { batch: true })));
  assert.deepEqual([results, sizes], [["ada1", "ada2", "ada3"], [2, 1]]);
  await using stranger = await dial(urlOf(world), { protocol: "jsonrpc2" });
  await failsWith(stranger.call("Test.Who"), "unauthenticated", /Who/);
});
