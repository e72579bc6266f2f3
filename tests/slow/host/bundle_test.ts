import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { APP, makeSite, siteConfig } from "../../host/site.ts";

// `deno compile` finds files as `deno bundle` does, but must download a runtime.
Deno.test("the command works as one file, with TypeScript workers and a plugin", async () => {
  await using build = makeSite({});
  const bundle = build.path("ferry.js");
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--output", bundle, "cli/main.ts"],
    cwd: projectPath(""),
  }).output();
  assert.ok(success, new TextDecoder().decode(stderr));

  await using site = makeSite({
    "app.ts": APP,
    "plugin.ts": `export default (host: any) => host.log.info("plugged in");`,
    ".rr.yaml": siteConfig(1, "include: more.toml"),
    "more.toml": 'plugins = ["plugin.ts"]',
  }, ["--no-config", bundle]);
  const server = await site.serve();
  await server.said(/plugged in/);
  const { pid } = await server.get();
  assert.equal(JSON.parse((await site.run(["workers", "--json"])).stdout)[0].pid, pid);
  assert.equal((await site.run(["reset"])).code, 0);
  assert.notEqual((await server.get()).pid, pid);
  assert.equal((await server.stop()).code, 0);
});
