import { dial } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";

const APP = projectPath("tests/slow/cli/unruly_app.ts");
const FERRY = [Deno.execPath(), "run", "-A", "-q", projectPath("cli/main.ts"), "serve"];

/** Runs `ferry serve` with a pipe or a socket for standard error, which nobody reads unasked. */
async function serve(kind, argsFor = (address) => [APP, "--listen", address]) {
  const folder = tempFolder();
  const address = `unix://${folder.file("socket")}`;
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const redirect = kind === "socket" ? `2>/dev/tcp/127.0.0.1/${listener.addr.port}` : "";
  const child = new Deno.Command("bash", {
    args: ["-c", `exec "$@" ${redirect}`, "bash", ...FERRY, ...argsFor(address, folder)],
    env: { NO_COLOR: "1" },
    stdout: "null",
    stderr: kind === "socket" ? "null" : "piped",
  }).spawn();
  const stream = kind === "socket" ? (await listener.accept()).readable : child.stderr;
  let client, reading, hasEnded = false, log = "";
  const status = child.status.finally(() => hasEnded = true);
  await until(async () => client = await dial(address).catch(() => {}));
  return {
    client,
    stream,
    status,
    log: () => log,
    read: () =>
      reading ??= (async () => {
        for await (const text of stream.pipeThrough(new TextDecoderStream())) log += text;
        return log;
      })(),
    stop: () => (child.kill("SIGTERM"), status),
    async [Symbol.asyncDispose]() {
      if (!hasEnded) child.kill("SIGKILL");
      await Promise.all([status, client.close(), reading ?? stream.cancel()]);
      folder[Symbol.dispose]();
    },
  };
}

const numbersIn = (log) => Array.from(log.matchAll(/^line (\d+) \.+$/gm), ([, n]) => Number(n));
const upTo = (count) => Array.from({ length: count }, (_, i) => i);

for (const kind of ["pipe", "socket"]) {
  Deno.test(`with a ${kind} that nobody reads, calls go on and SIGTERM ends it`, async () => {
    await using server = await serve(kind);
    await server.client.call("App.Print", { count: 30_000 });
    await assert.rejects(server.client.call("App.Throw", "logged"), /logged/);
    assert.equal((await server.stop()).code, 0);
  });

  Deno.test(`a ${kind}'s late reader gets whole lines in order, and the rest's count`, async () => {
    await using server = await serve(kind);
    await server.client.call("App.Print", { count: 30_000 });
    server.read();
    await until(() => server.log().endsWith("nobody read the log\n"));
    const numbers = numbersIn(server.log());
    const dropped = Number(/^(\d+) log messages were dropped/m.exec(server.log())[1]);
    assert.ok(dropped > 0);
    assert.deepEqual(numbers, upTo(30_000 - dropped));
  });

  Deno.test(`the lines that wait for a ${kind} are written before a normal exit`, async () => {
    await using server = await serve(kind);
    await server.client.call("App.Print", { count: 7000 });
    const [{ code }, log] = await Promise.all([server.stop(), server.read()]);
    assert.equal(code, 0);
    assert.deepEqual(numbersIn(log), upTo(7000));
  });

  Deno.test(`a handler's last words reach a ${kind} before its Deno.exit`, async () => {
    await using server = await serve(kind);
    const log = server.read();
    const count = kind === "pipe" ? 3000 : 20;
    await assert.rejects(server.client.call("App.Print", { count, exit: true }));
    assert.equal((await server.status).code, 7);
    assert.deepEqual(numbersIn(await log), upTo(count));
  });

  Deno.test(`a closed ${kind} does not end the server`, async () => {
    await using server = await serve(kind);
    await server.stream.cancel();
    for (let i = 0; i < 5; i++) await server.client.call("App.Print", { count: 100 });
    assert.equal((await server.stop()).code, 0);
  });
}

Deno.test("workers' output does not block a server whose log nobody reads", async () => {
  await using server = await serve("pipe", (at) => [APP, "--listen", at, "--workers", "1", "-v"]);
  for (let i = 0; i < 5; i++) await server.client.call("App.Print", { count: 1000 });
  assert.equal((await server.stop()).code, 0);
});

for (const output of ["stderr", "/dev/stderr"]) {
  Deno.test(`a host's JSON log on ${output} never blocks, and counts its drops in JSON`, async () => {
    await using server = await serve("pipe", (address, folder) => {
      const plugin = `export default (host) => host.register({ name: "app", start: () => ({ rpc: {
        Log() { for (let i = 0; i < 20000; i++) host.log.info(".".repeat(1000)); } } }) });`;
      Deno.writeTextFileSync(folder.file("plugin.js"), plugin);
      Deno.writeTextFileSync(
        folder.file(".rr.yaml"),
        `{ rpc.listen: "${address}", plugins: [plugin.js], ` +
          `logs: { mode: production, output: ${output} } }`,
      );
      return ["-c", folder.file(".rr.yaml")];
    });
    await until(() => server.client.call("app.Log").then(() => true, () => false));
    const [{ code }, log] = await Promise.all([server.stop(), server.read()]);
    assert.equal(code, 0);
    const messages = log.split("\n").filter((line) => line.startsWith("{"))
      .map((line) => JSON.parse(line).msg);
    const dropped = parseInt(messages.find((text) => text.includes("dropped")));
    assert.ok(dropped > 0);
    // The host's own line about stopping is written or counted too.
    assert.equal(messages.length - 1 + dropped, 20_001);
  });
}
