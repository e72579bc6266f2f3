import { Pool } from "../../../pool/mod.ts";
import { failure, nextEvent, text } from "../../pool/support.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { ask, phpTest, PROTOCOLS, relayIn, startPhp, WORKER } from "./support.ts";

for (const protocol of PROTOCOLS) {
  for (const kind of ["pipes", "tcp", "unix"]) {
    phpTest(`${protocol} workers on ${kind} run jobs, fail them, crash and stop`, async () => {
      using folder = tempFolder();
      await using pool = await startPhp({ protocol, relay: relayIn(kind, folder.path) });
      const body = Uint8Array.from({ length: 3_000_000 }, (_, i) => i * 7);
      const echoed = await pool.exec({ context: "é", body });
      assert.deepEqual([text(echoed.context), echoed.body, echoed.rest], ["é", body, undefined]);
      assert.deepEqual((await pool.exec({})).body, new Uint8Array(0));
      assert.equal((await ask(pool, "size", "102400")).length, 102_400);

      const first = await ask(pool, "pid");
      const jobError = await failure(ask(pool, "fail", "boom"));
      assert.deepEqual([jobError.kind, jobError.code, jobError.message], [
        "job",
        "unknown",
        "boom",
      ]);
      assert.equal(await ask(pool, "pid"), first);

      const second = await ask(pool, "stop", first);
      assert.notEqual(second, first);

      const crash = await failure(ask(pool, "crash", "out of luck"));
      assert.deepEqual([crash.kind, crash.started, crash.stderr], ["worker", true, "out of luck"]);
      assert.match(crash.message, new RegExp(`^Worker ${second} exited with code 7.*luck$`, "s"));
      assert.notEqual(await ask(pool, "pid"), second);
    });
  }

  phpTest(`text that a ${protocol} worker prints during a job fails that job alone`, async () => {
    await using pool = await startPhp({ protocol });
    const before = await ask(pool, "pid");
    const [printing, behind] = [ask(pool, "print", "Notice: oops\n"), ask(pool, "pid")];
    assert.match((await failure(printing)).message, /Notice: oops/);
    assert.notEqual(await behind, before);
  });

  phpTest(`text that a ${protocol} worker prints before its handshake is quoted`, async () => {
    const error = await failure(startPhp({ protocol, env: { BANNER: "Welcome!\n" } }));
    assert.match(error.message, /did not start.*Welcome!/);
  });

  for (const spoken of PROTOCOLS.filter((other) => other !== protocol)) {
    phpTest(`a ${spoken} worker in a ${protocol} pool is told to be a wrong choice`, async () => {
      for (const relay of ["pipes", "tcp://127.0.0.1:0"]) {
        const env = { WORKER_PROTOCOL: spoken };
        const error = await failure(startPhp({ protocol, env, relay, relayTimeout: 3000 }));
        assert.ok(error.message.includes(`greeted as a ${protocol} worker`), error.message);
      }
    });
  }
}

phpTest("the codec flag is sent and seen", async () => {
  await using pool = await startPhp();
  const json = await pool.exec({ context: "flags" });
  const protobuf = await pool.exec({ context: "flags", codec: "protobuf" });
  assert.deepEqual([text(json.body), json.codec], ["8", "json"]);
  assert.deepEqual([text(protobuf.body), protobuf.codec], ["128", "protobuf"]);
});

phpTest("workers get the pool's environment and directory", async () => {
  using folder = tempFolder();
  const options = { command: `php  -n ${WORKER}`, cwd: folder.path, env: { COLOUR: "teal" } };
  await using pool = await startPhp({ ...options, relay: "unix://relative.sock" });
  assert.equal(await ask(pool, "env", "COLOUR"), `teal in ${folder.path}`);
});

phpTest("a job that every worker asks to stop over fails after ten", async () => {
  await using pool = await startPhp();
  assert.match((await failure(ask(pool, "stop"))).message, /in 10 tries: the last asked to stop/);
  assert.equal(await ask(pool, "echo", "next"), "next");
});

phpTest("workers that exit after each reply fail no job", async () => {
  await using pool = await startPhp({ numWorkers: 3 });
  const bodies = Array.from({ length: 40 }, (_, i) => String(i));
  assert.deepEqual(await Promise.all(bodies.map((body) => ask(pool, "last", body))), bodies);
});

phpTest("jobs and replies are held to maxMessageBytes", async () => {
  await using pool = await startPhp({ maxMessageBytes: 1000 });
  assert.equal((await ask(pool, "", "x".repeat(1000))).length, 1000);
  const tooLarge = await failure(ask(pool, "", "x".repeat(1001)));
  assert.deepEqual([tooLarge.code, tooLarge.started], ["resource_exhausted", false]);
  assert.match((await failure(ask(pool, "size", "1001"))).message, /over the limit of 1000/);
  assert.equal((await ask(pool, "size", "1000")).length, 1000);
});

phpTest("a syntax error at start-up is quoted, and the protocol is not blamed", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(folder.file("bad.php"), "<?php function (");
  for (const relay of ["pipes", "tcp://127.0.0.1:0"]) {
    const error = await failure(
      Pool.start({ command: ["php", "-n", folder.file("bad.php")], relay }),
    );
    assert.match(error.message, /exited with code 255.*Parse error/s);
    assert.doesNotMatch(error.message, /protocol/);
  }
});

phpTest("a flood on standard error is named, and blocks nothing", async () => {
  await using pool = await startPhp();
  const dropped = nextEvent(pool, "output_dropped");
  const pid = Number(await ask(pool, "flood", "32"));
  assert.equal((await dropped).pid, pid);
  assert.ok((await failure(ask(pool, "crash", "the end"))).stderr.endsWith("!\nthe end"));
});

phpTest("on sockets, a wrapper that does not exec is named", async () => {
  const command = ["sh", "-c", `php -n "$0"; sleep 600`, WORKER];
  const error = await failure(
    startPhp({ command, relay: "tcp://127.0.0.1:0", relayTimeout: 3000 }),
  );
  assert.match(error.message, /a wrapper script must exec the worker/);
});

phpTest("two pools and a reset share one socket address", async () => {
  using folder = tempFolder();
  const relay = relayIn("unix", folder.path);
  const start = (NAME: string) => startPhp({ relay, numWorkers: 3, env: { NAME } });
  {
    const pools = await Promise.all([start("one"), start("two")]);
    await using one = pools[0], two = pools[1];
    await one.reset();
    for (let i = 0; i < 3; i++) {
      assert.match(await ask(one, "env", "NAME") + await ask(two, "env", "NAME"), /^one .*two /);
    }
  }
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});
