import { fileURLToPath } from "node:url";
import { Pool, type PoolEvent } from "../../pool/mod.ts";
import { assert } from "../support/assert.ts";
import { unixSocketTest } from "../support/platform.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { until } from "../support/waiting.ts";
import type { Process, Same } from "./app.ts";
import { failure, nextLine, startApp, text } from "./support.ts";

const OWN_WORKER = fileURLToPath(new URL("own_worker.ts", import.meta.url));

for (const kind of ["private", "pipes", "tcp", "unix"]) {
  const test = kind === "unix" ? unixSocketTest : Deno.test;
  test(`a worker on a ${kind} relay with no permissions answers, prints and crashes`, async () => {
    using folder = tempFolder();
    const relay =
      { pipes: "pipes", tcp: "tcp://127.0.0.1:0", unix: `unix://${folder.file("s")}` }[kind];
    await using pool = await startApp({ relay, permissions: [] });
    const process = pool.service<typeof Process>("Process");
    const pid = await process.Pid();
    const bytes = new Uint8Array(3_000_000).fill(10);
    assert.deepEqual(await pool.call("Same.Echo", bytes), bytes);

    const printed = ["log", "info", "process", "writeSync", "write"].map((it) =>
      nextLine(pool, it)
    );
    await process.Print();
    await Promise.all(printed);

    const denied = await failure(process.Read(OWN_WORKER));
    assert.deepEqual([denied.kind, denied.started], ["job", true]);
    assert.match(denied.message, /Requires read access/);
    assert.equal(await process.Pid(), pid);

    const [crashing, behind] = [failure(process.Crash()), process.Pid()];
    assert.equal((await crashing).summary, `Worker ${pid} exited with code 9`);
    assert.match((await crashing).stderr, /a secret stack$/);
    assert.notEqual(await behind, pid);
  });
}

Deno.test("a permission that is given whole is not narrowed", async () => {
  await using pool = await startApp({ permissions: ["-R"] });
  assert.match(await pool.call("Process.Read", OWN_WORKER), /serveWorker/);
});

Deno.test("what a worker's child prints is log text, and on pipes is quoted", async () => {
  await using pool = await startApp();
  const line = nextLine(pool, "from a child process");
  assert.equal(await pool.call("Process.PrintInChild"), "printed");
  await line;
  await using piped = await startApp({ relay: "pipes" });
  assert.match(
    (await failure(piped.call("Process.PrintInChild"))).message,
    /"from a child process/,
  );
});

Deno.test("a program of one's own serves through serveWorker, with or without permissions", async () => {
  for (const flags of [["-A"], []]) {
    const events: PoolEvent[] = [];
    const source = flags.length > 0 ? OWN_WORKER : `data:text/javascript,` + encodeURIComponent(`
      import { serveWorker } from "${import.meta.resolve("../../pool/worker/mod.ts")}";
      serveWorker({ Text: { Shout(text) { console.log("starting"); return [text.toUpperCase()]; } } });`);
    await using pool = await Pool.start({
      command: [Deno.execPath(), "run", ...flags, source],
      protocol: "ferry",
      numWorkers: 1,
      onEvent: (event) => events.push(event),
    });
    assert.deepEqual(await pool.call("Text.Shout", "ahoy"), ["AHOY"]);
    await until(() => events.some((event) => event.type === "output" && event.line === "starting"));
  }
});

Deno.test("a program that lacks a permission for its socket relay names it", async () => {
  const source = `data:text/javascript,` + encodeURIComponent(`
    import { serveWorker } from "${import.meta.resolve("../../pool/worker/mod.ts")}";
    await serveWorker({});`);
  const missing = [[[], /--allow-env=FERRY_WORKER/], [["--allow-env"], /--allow-net/]];
  await Promise.all(missing.map(async ([flags, cause]) => {
    const command = [Deno.execPath(), "run", ...flags, source];
    const options = { command, protocol: "ferry", numWorkers: 1, relay: "tcp://127.0.0.1:0" };
    assert.match((await failure(Pool.start(options))).message, cause);
  }));
});

Deno.test("a TypeScript worker in a RoadRunner pool says what it needs", async () => {
  const command = [Deno.execPath(), "run", "-A", OWN_WORKER];
  assert.match(
    (await failure(Pool.start({ command, numWorkers: 1 }))).message,
    /protocol is "ferry"/,
  );
});

Deno.test("options that cannot work are refused by name", async () => {
  const refusals = [
    [{}, /either a command or/],
    [{ command: " " }, /command is empty/],
    [{ command: "php", numWorkers: 0 }, /numWorkers/],
    [{ command: "php", maxJobs: -1 }, /maxJobs/],
    [{ command: "php", execTtl: NaN }, /execTtl/],
    [{ command: "php", callsPerWorker: 2 }, /one job at a time/],
    [{ command: "php", relay: "tls://a:1" }, /A relay is/],
    [{ command: "php", protocol: "rr" as "ferry" }, /Known: ferry/],
    [{ command: "php", permissions: [] }, /go with modules/],
    [{ modules: ["a.ts"], protocol: "roadrunner2" }, /speak ferry/],
  ] as const;
  for (const [options, message] of refusals) await assert.rejects(Pool.start(options), message);
});

Deno.test("exec reaches a module's exec, and its interceptors wrap calls", async () => {
  await using pool = await startApp();
  const reply = await pool.exec({ context: "c", body: "b" });
  assert.deepEqual([text(reply.context), text(reply.body), reply.rest], ["seen", "b", undefined]);
  const streamed = await pool.exec({});
  const tail = await Array.fromAsync(streamed.rest!, (part) => text(part.body));
  assert.deepEqual([text(streamed.context), tail], ["head", ["tail"]]);
  assert.equal(await pool.call("Same.Echo", "intercept"), "intercepted");
});

Deno.test("an argument or a result that cannot be sent fails its own call", async () => {
  await using pool = await startApp({ maxMessageBytes: 10_000 });
  const pid = await pool.call("Process.Pid");
  assert.equal((await pool.call<string>("Same.Echo", "x".repeat(9_900))).length, 9_900);
  const large = await failure(pool.call("Same.Echo", "x".repeat(10_001)));
  assert.deepEqual([large.code, large.started], ["resource_exhausted", false]);
  assert.equal((await failure(pool.call("Same.Echo", () => {}))).code, "invalid_argument");
  assert.equal((await failure(pool.call("Same.Cyclic"))).code, "internal");
  assert.equal(await pool.call("Process.Pid"), pid);
});

Deno.test("a worker runs callsPerWorker calls at once, and no more", async () => {
  await using pool = await startApp({ callsPerWorker: 3 });
  const controller = new AbortController();
  const waits = [1, 2, 3, 4].map(() => pool.call("Same.Wait", null, controller));
  assert.deepEqual([pool.stats().running, pool.stats().queued], [3, 1]);
  controller.abort();
  await Promise.all(waits.map((wait) => assert.rejects(wait, { code: "cancelled" })));
});

Deno.test("a reset lets a stream finish in its old worker", async () => {
  await using pool = await startApp();
  const numbers = pool.service<typeof Same>("Same").Count(50_000)[Symbol.asyncIterator]();
  await numbers.next();
  await pool.reset();
  assert.equal((await Array.fromAsync({ [Symbol.asyncIterator]: () => numbers })).length, 49_999);
});

Deno.test("fresh workers each run one call", async () => {
  await using pool = await startApp({ freshWorkers: true, callsPerWorker: 8 });
  assert.ok(pool.methods().some(({ name }) => name === "Process.Pid"));
  const [first, second] = await Promise.all([pool.call("Process.Pid"), pool.call("Process.Pid")]);
  assert.notEqual(first, second);
});

Deno.test("a worker that runs on without its relay is killed, and both are told", async () => {
  const source = `data:text/javascript,` + encodeURIComponent(`
    import { serveWorker } from "${import.meta.resolve("../../pool/worker/mod.ts")}";
    const { connect } = Deno;
    let relay;
    Deno.connect = async (options) => relay = await connect(options);
    await serveWorker({ Leave() { relay.closeWrite(); for (;;); } });`);
  const command = [Deno.execPath(), "run", "-A", source];
  const relay = "tcp://127.0.0.1:0";
  await using pool = await Pool.start({ command, protocol: "ferry", numWorkers: 1, relay });
  const { message } = await failure(pool.call("Leave"));
  assert.match(message, /closed its relay, and (was killed by SIGKILL|exited with code 1)/);
});
