import { Host, parseConfig } from "../../host/mod.ts";
import { dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { APP, makeSite } from "./site.ts";

const quiet = (text = "") => parseConfig(`${text}\nlogs.mode: off`);

/** A service that writes what is done to it in `journal`, and fails where its settings say. */
function recorder(name, journal, { reloads = false } = {}) {
  const note = (step, settings) => {
    if (settings.fail === step) throw new Error("no luck");
    journal.push(`${step} ${name}${settings.n ?? ""}`);
  };
  return {
    name,
    configure: (section) => {
      if (section?.fail === "configure") throw new Error(`${name}.fail: expected luck`);
      return section ?? {};
    },
    start(settings) {
      note("start", settings);
      return {
        rpc: { Setting: () => settings.n },
        stop: () => note("stop", settings),
        reload: reloads ? (next) => void (note("reload", next), settings = next) : undefined,
      };
    },
  };
}

function recordedHost(journal) {
  return new Host()
    .register(recorder("a", journal, { reloads: true }))
    .register(recorder("b", journal))
    .register(recorder("c", journal));
}

Deno.test("services start in order and stop in reverse, once", async () => {
  const journal = [];
  const host = recordedHost(journal);
  await host.start(quiet());
  await Promise.all([host.stop(), host.stop(), host.stopped]);
  assert.deepEqual(journal, ["start a", "start b", "start c", "stop c", "stop b", "stop a"]);
  await assert.rejects(host.start(quiet()), /starts only once/);
  await assert.rejects(host.reload(quiet()), /not serving/);
});

Deno.test("a service that fails to start stops those before it, and frees their ports", async () => {
  const journal = [];
  const host = recordedHost(journal);
  let address;
  host.events.on("listening", (event) => address = event.address);
  await assert.rejects(
    host.start(quiet("rpc.listen: 127.0.0.1:0\nc.fail: start")),
    /^Error: Cannot start c: no luck$/,
  );
  assert.deepEqual(journal, ["start a", "start b", "stop b", "stop a"]);
  await assert.rejects(dial(address), { code: "unavailable" });
});

Deno.test("a section that its service refuses is located, and nothing starts", async () => {
  const journal = [];
  await assert.rejects(recordedHost(journal).start(quiet("c:\n  n: 1\n  fail: configure")), {
    name: "ConfigError",
    message: ".rr.yaml:3: c.fail: expected luck",
  });
  assert.deepEqual(journal, []);
});

Deno.test("enable: false turns a service off, and a failed stop does not hold the rest", async () => {
  const journal = [];
  const host = recordedHost(journal);
  await host.start(quiet("B.enable: false\nc.fail: stop"));
  await host.stop();
  assert.deepEqual(journal, ["start a", "start c", "stop a"]);
});

Deno.test("a service that fails while it serves stops the host, which says why", async () => {
  const journal = [];
  let context;
  const host = recordedHost(journal).register({
    name: "d",
    start: (_, own) => (context = own, {}),
  });
  await host.start(quiet());
  context.fail(new Error("disk gone"));
  await assert.rejects(host.stopped, /The service d failed: disk gone/);
  assert.deepEqual(journal.slice(3), ["stop c", "stop b", "stop a"]);
});

Deno.test("a stop during a slow start reaches that service, and later ones never start", async () => {
  const journal = [];
  const host = new Host();
  host.register({
    name: "slow",
    start: (_, { signal }) =>
      new Promise((resolve) => {
        signal.onabort = () => resolve({ stop: () => void journal.push("stop slow") });
        host.stop();
      }),
  }).register(recorder("a", journal));
  await assert.rejects(host.start(quiet()), /was stopped/);
  assert.deepEqual(journal, ["stop slow"]);
});

Deno.test("a reload restarts only what changed, and control methods follow", async () => {
  const journal = [];
  await using host = recordedHost(journal);
  const reload = async (text) => {
    journal.length = 0;
    await host.reload(quiet(`rpc.listen: 127.0.0.1:0\n${text}`));
  };
  await host.start(quiet("rpc.listen: 127.0.0.1:0\nb.n: 1"));
  await using client = await dial(host.addresses.rpc[0]);
  assert.equal(await client.call("b.Setting"), 1);

  await reload("b.n: 2");
  assert.deepEqual(journal, ["reload a", "stop b1", "start b2"]);
  assert.equal(await client.call("b.Setting"), 2);

  await reload("b.enable: false");
  assert.deepEqual(journal, ["reload a", "stop b2"]);
  await assert.rejects(client.call("b.Setting"), { code: "unimplemented" });
});

Deno.test("a reload that fails half way is undone in reverse", async () => {
  const journal = [];
  await using host = recordedHost(journal);
  const refusals = [];
  host.events.on("config.refused", ({ error }) => refusals.push(error.message));
  await host.start(quiet("a.n: 1\nb.n: 1\nc.n: 1"));
  journal.length = 0;
  await assert.rejects(host.reload(quiet("a.n: 2\nb.n: 2\nc.fail: start")));
  assert.deepEqual(journal, [
    ...["reload a2", "stop b1", "start b2", "stop c1"],
    ...["start c1", "stop b2", "start b1", "reload a1"],
  ]);
  assert.deepEqual(refusals, ["Cannot start c: no luck"]);
});

Deno.test("a name that is taken, or comes too late, is refused", async () => {
  await using host = recordedHost([]);
  for (const name of ["A", "http", "server", "logs", "informer", "queue"]) {
    assert.throws(() => host.register(recorder(name, [])), /is taken/);
  }
  assert.throws(() => host.register(recorder("a.b", [])), /a name of letters/);
  assert.throws(() => host.use("gzip", () => {}), /is taken/);
  assert.throws(() => host.use(() => {}), /needs a name and a function/);
  await host.start(quiet());
  assert.throws(() => host.register(recorder("late", [])), /once the host has started/);
});

Deno.test("a listener that fails harms neither the host nor other listeners", async () => {
  await using host = new Host().register(recorder("a", []));
  const heard = [];
  host.events.on("service.started", () => assert.fail("thrown"));
  host.events.on("service.started", () => Promise.reject(new Error("rejected")));
  host.events.on("service.started", () => heard.push("removed"))();
  host.events.on("service.started", ({ service }) => heard.push(service));
  await host.start(quiet());
  assert.deepEqual(heard, ["a"]);
});

Deno.test("a plugin adds middleware and a service; workers learn the bus's port", async () => {
  await using site = makeSite({
    "app.ts": APP,
    "plugin.ts": `export default (host) => host
      .use("stamp", async (_, next) => new Response((await next()).body, { status: 201 }))
      .register({ name: "greeter", start: ({ word }) => ({ rpc: { Greet: (to) => word + to } }) });`,
  });
  await using host = new Host();
  await host.start(quiet(`
plugins: [${site.path("plugin.ts")}]
greeter: { word: "Hello, " }
rpc.listen: 127.0.0.1:0
server.module: ${site.path("app.ts")}
http: { address: "127.0.0.1:0", pool.num_workers: 1 }`));
  const response = await fetch(host.addresses.http[0]);
  assert.equal(response.status, 201);
  await using client = await dial((await response.json()).rpc);
  assert.equal(await client.call("greeter.Greet", "you"), "Hello, you");
});

Deno.test("a plugin that cannot be used is named, with its line", async () => {
  await using site = makeSite({ "object.ts": "export default {};" });
  for (const [name, reason] of [["object.ts", "default export"], ["absent.ts", "not found"]]) {
    await assert.rejects(
      new Host().start(quiet(`\nplugins: ${site.path(name)}`)),
      new RegExp(`\\.rr\\.yaml:2: plugins: cannot load ".*${name}": .*${reason}`),
    );
  }
});
