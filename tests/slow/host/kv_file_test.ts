import { dial } from "../../../mod.ts";
import { bytes, keys, kvOf } from "../../host/kv/storage_suite.ts";
import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { failsWith } from "../../support/rpc.ts";
import { canMount, onSmallDisk } from "../../support/small_disk.ts";
import { tempFolder } from "../../support/temp_folder.ts";

async function serve(folder, launcher = []) {
  const settings = ["rpc.listen=tcp://127.0.0.1:0", "kv.a.driver=boltdb"];
  const [program, ...args] = [
    ...launcher,
    ...[Deno.execPath(), "run", "-A", "-q", projectPath("cli/main.ts"), "serve", "-w", folder.path],
    ...settings.flatMap((setting) => ["-o", setting]),
  ];
  const child = new Deno.Command(program, { args, stderr: "piped" }).spawn();
  let log = "";
  let address;
  for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
    if ((address = /listening on (\S+) /.exec(log += text)?.[1])) break;
  }
  assert.ok(address, log);
  const bus = await dial(address);
  return {
    kv: kvOf(bus, "a"),
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await child.status;
      await bus.close();
    },
  };
}

Deno.test("kill -9 loses no Set that was answered, and splits none", async () => {
  using folder = tempFolder();
  const pairOf = (n) =>
    [`${n}a`, `${n}b`].map((key) => ({ key, value: bytes(key.repeat(n % 5 * 3000)) }));
  const answered = new Set();
  let count = 0;
  for (const goal of [5, 30, 80]) {
    const enough = Promise.withResolvers();
    const server = await serve(folder);
    const writers = [1, 2, 3, 4].map(async () => {
      for (;;) {
        const n = count++;
        await server.kv("Set", pairOf(n));
        if (answered.add(n).size >= goal) enough.resolve();
      }
    });
    const ended = Promise.allSettled(writers);
    await Promise.race([enough.promise, ended]);
    await server[Symbol.asyncDispose]();
    await ended;
  }
  assert.ok(answered.size >= 80);
  await using server = await serve(folder);
  for (let n = 0; n < count; n++) {
    const found = await server.kv("MGet", keys(`${n}a`, `${n}b`));
    if (found.length === 0 && !answered.has(n)) continue;
    assert.deepEqual(
      found.map(({ key, value }) => ({ key, value: new Uint8Array(value) })),
      pairOf(n),
    );
  }
});

Deno.test("a full disk refuses a Set, and Clear makes room", { ignore: !canMount }, async () => {
  using folder = tempFolder();
  await using server = await serve(folder, onSmallDisk(folder.path));
  let count = 0;
  const set = (length) =>
    server.kv(
      "Set",
      Array.from({ length }, () => ({ key: `${count++}`, value: new Uint8Array(900) })),
    );
  for (const length of [100, 1]) {
    const fill = async () => {
      for (;;) await set(length);
    };
    await failsWith(fill(), "resource_exhausted", /disk is full/);
  }
  const all = keys(...Array.from({ length: count }, (_, i) => `${i}`));
  assert.equal((await server.kv("Has", all)).length, count - 101);
  await server.kv("Clear");
  assert.deepEqual(await server.kv("Has", all), []);
  await set(100);
});
