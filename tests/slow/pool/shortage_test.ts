import { dial } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";

function withFewDescriptors(args, temporary) {
  return new Deno.Command("sh", {
    args: ["-c", 'ulimit -n 128; exec "$@"', "sh", Deno.execPath(), "run", "-A", "-q", ...args],
    env: { NO_COLOR: "1", TMPDIR: temporary },
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

for (const relay of [[], ["pipes"], ["tcp://127.0.0.1:0"]]) {
  Deno.test(`a pool on ${relay[0] ?? "its own sockets"} outlives a lack of descriptors`, async () => {
    using folder = tempFolder();
    const program = projectPath("tests/slow/pool/short_host.ts");
    const { code, stderr } = await withFewDescriptors([program, ...relay], folder.path).output();
    assert.equal(code, 0, new TextDecoder().decode(stderr));
    assert.deepEqual([...Deno.readDirSync(folder.path)], []);
  });
}

Deno.test("the control bus and a relay outlive more connections than descriptors", async () => {
  using folder = tempFolder();
  const [bus, relay] = [folder.file("bus"), folder.file("relay")];
  const config = {
    version: "3",
    rpc: { listen: `unix://${bus}` },
    server: { module: projectPath("tests/slow/cli/unruly_app.ts"), relay: `unix://${relay}` },
    http: { address: "127.0.0.1:0", pool: { num_workers: 1 } },
  };
  Deno.writeTextFileSync(folder.file("rr.json"), JSON.stringify(config));
  const args = ["serve", "-c", folder.file("rr.json"), "--max-connections", "1000"];
  const child = withFewDescriptors([projectPath("cli/main.ts"), ...args], folder.path);
  const output = child.output();
  try {
    let first;
    await until(async () => first = await dial(`unix://${bus}`).catch(() => {}));
    await using client = first;
    await until(async () => (await client.call("resetter.List")).includes("http"));
    const idle = [];
    for (const path of [...Array(150).fill(bus), ...Array(20).fill(relay)]) {
      idle.push(await Deno.connect({ transport: "unix", path }));
    }
    await until(() => client.call("resetter.Reset", "http").then(() => false, () => true));
    for (const socket of idle) socket.close();

    await until(() => client.call("resetter.Reset", "http").catch(() => false));
    await using late = await dial(`unix://${bus}`);
    assert.ok((await late.call("informer.Workers", "http")).workers.length > 0);
  } finally {
    child.kill("SIGTERM");
    const { code, stderr } = await output;
    assert.equal(code, 0, new TextDecoder().decode(stderr));
  }
});
