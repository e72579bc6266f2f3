// The front of `--workers` passes bodies on undecoded, so the worker must do all that it would have.
import { dial, params } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { ferryServe, projectPath } from "../../support/cli.ts";
import { until } from "../../support/waiting.ts";

const APP = projectPath("tests/slow/cli/passing_app.ts");
const LIMITS = "--max-depth 8 --max-decoded-bytes 2MiB --max-message-bytes 1MiB".split(" ");

const serve = (...flags) => ferryServe([APP, "--listen", "0", ...flags]);
const outcome = (call) =>
  call.then(
    (result) => result instanceof Blob ? result.text() : { result },
    ({ code, message }) => ({ code, message }),
  );
const emptyObjects = (length) => Array.from({ length }, () => ({}));

const CALLS = [
  ["App.Echo", new Set([1n, undefined])],
  ["App.Echo", params({ one: 1 })],
  ["App.Echo", [[[[[[[[[[1]]]]]]]]]]],
  ["App.Echo", emptyObjects(100_000)],
  ["App.Relabel", { id: 1, label: "old" }],
  ["App.Relabel", { id: "one" }],
  ["App.Relabel", null],
  ["App.Relabel"],
  ["App.Zeros", 2 << 20],
  ["App.Unsendable"],
  ["App.Blob"],
  ["App.Instant"],
];

Deno.test("results, errors and limits are those of one process, in each format", async () => {
  await using alone = await serve(...LIMITS);
  await using front = await serve(...LIMITS, "--workers", "1");
  const codes = new Set();
  for (const format of ["msgpack", "cbor", "json", "binc", "simple"]) {
    await using expected = await dial(alone.address, { format });
    await using actual = await dial(front.address, { format });
    for (const exact of ["binc", "simple"].includes(format) ? [false] : [false, true]) {
      for (const [name, argument] of CALLS) {
        const wanted = await outcome(expected.call(name, argument, { exact }));
        const given = await outcome(actual.call(name, argument, { exact }));
        assert.deepEqual({ format, exact, name, given }, { format, exact, name, given: wanted });
        codes.add(wanted.code);
      }
    }
    assert.deepEqual(await Array.fromAsync(actual.call("App.Twice", { a: 1 })), [{ a: 1 }, {
      a: 1,
    }]);
  }
  assert.deepEqual(
    codes,
    new Set([undefined, "invalid_argument", "resource_exhausted", "internal"]),
  );
});

// With no interceptor, a result is written straight from the relay's buffer. Metrics add one.
for (const flags of [[], ["--metrics", "0"]]) {
  Deno.test(`bodies of every size and format stay whole in flight together ${flags}`, async () => {
    await using front = await serve("--workers", "2", ...flags);
    await Promise.all(["msgpack", "cbor", "json"].map(async (format, seed) => {
      await using client = await dial(front.address, { format });
      await Promise.all(Array.from({ length: 19 }, async (_, power) => {
        for (let step = -4; step < 4; step++) {
          const text = String.fromCharCode(65 + seed + power + step).repeat(2 ** power + step + 4);
          assert.ok(await client.call("App.Echo", text) === text);
        }
      }));
    }));
  });
}

Deno.test("the end of a stream answers none of the calls that come after it", async () => {
  await using front = await serve("--workers", "1");
  await using client = await dial(front.address);
  await Promise.all(Array.from({ length: 8 }, async (_, lane) => {
    for (let turn = 0; turn < 50; turn++) {
      const value = [lane, turn];
      assert.deepEqual(await Array.fromAsync(client.call("App.Twice", value)), [value, value]);
      assert.deepEqual(await client.call("App.Echo", value), value);
    }
  }));
});

Deno.test("a connection whose arguments swell in a worker is refused, and others go on", async () => {
  await using front = await serve("--workers", "1", "--max-buffered-bytes", "16MiB");
  await using greedy = await dial(front.address);
  await using other = await dial(front.address);
  const leave = new AbortController();
  const swelling = emptyObjects(50_000);
  const calls = Array.from(
    { length: 8 },
    () => outcome(greedy.call("App.Hold", swelling, { signal: leave.signal })),
  );
  const { code, message } = await Promise.race(calls);
  assert.equal(code, "resource_exhausted");
  assert.match(message, /maxBufferedBytes/);
  assert.equal((await other.call("App.Echo", swelling)).length, swelling.length);
  leave.abort();
  await Promise.all(calls);
  // A handler holds its argument until it has stopped, which is a turn after its cancellation.
  await other.call("App.Echo", 1);
  assert.equal((await greedy.call("App.Echo", swelling)).length, swelling.length);
});

Deno.test({
  name: "SIGHUP and SIGUSR2 replace the workers, under a connection whose calls go on",
  ignore: Deno.build.os === "windows",
  async fn() {
    await using front = await serve("--workers", "1");
    await using client = await dial(front.address, { reconnect: false });
    for (const signal of ["SIGHUP", "SIGUSR2"]) {
      const old = await client.call("App.Pid");
      Deno.kill(front.pid, signal);
      await until(async () => await client.call("App.Pid") !== old);
    }
  },
});
