import { openWith, send } from "../../host/http/harness.ts";
import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";

Deno.test("with 128 descriptors, every HTTP port outlives 200 idle connections", async () => {
  using folder = tempFolder();
  const address = "127.0.0.1:0";
  const config = {
    version: "3",
    server: { module: projectPath("tests/host/http/fetch_app.ts") },
    http: { address, pool: { num_workers: 1 } },
    status: { address },
    metrics: { address },
  };
  Deno.writeTextFileSync(`${folder.path}/.rr.json`, JSON.stringify(config));
  const serve = [projectPath("cli/main.ts"), "serve", "-c", `${folder.path}/.rr.json`];
  const child = new Deno.Command("sh", {
    args: ["-c", 'ulimit -n 128 && exec "$@" 2>&1', "sh", Deno.execPath(), "run", "-qA", ...serve],
    stdout: "piped",
  }).spawn();
  let output = "";
  const drained = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (output += text) }));
  try {
    const ports = () =>
      new Set([...output.matchAll(/127\.0\.0\.1:(\d+)\s/g)].map((one) => +one[1]));
    await until(() => ports().size === 3);
    using crowd = new DisposableStack();
    for (const port of ports()) {
      for (let i = 0; i < 200; i++) crowd.use(await openWith(port, i % 2 ? "" : "GET / HT"));
    }
    for (const port of ports()) {
      const answers = [await send(port, "GET /health"), await send(port, "GET /metrics")];
      assert.ok(answers.some(({ status }) => status === 200), output);
    }
  } finally {
    child.kill("SIGTERM");
    await drained;
  }
  assert.equal((await child.status).code, 0, output);
});
