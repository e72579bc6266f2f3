// What `deno task pack` builds, installed by npm in a folder outside the checkout.
import { execFile } from "node:child_process";
import { cpSync, globSync } from "node:fs";
import { promisify } from "node:util";
import config from "../../deno.json" with { type: "json" };
import { Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { openBrowser } from "../support/browser.ts";
import { projectPath } from "../support/cli.ts";
import { peerTest } from "../support/peers.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { Greeter } from "./package/service.ts";

const TOOLS = ["typescript@7.1.2", "vite@8.4.5", "@types/node@20.19.43"];
const PRINTED = "Hello, Ada 2 invalid_argument\n".repeat(3) + "round trip\n";

function serveFolder(folder) {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const [file] = globSync(`${folder}${new URL(url).pathname}`);
    if (file === undefined) return new Response(null, { status: 404 });
    const type = file.endsWith(".js") ? "text/javascript" : "text/html";
    return new Response(Deno.readFileSync(file), { headers: { "content-type": type } });
  });
}

peerTest("the package for npm", ["npm", "node", "bun", "chromium"], async ({ step }) => {
  using project = tempFolder();
  const run = async (program, args, cwd = project.path) => {
    const env = { ...Deno.env.toObject(), NO_COLOR: "1" };
    const { stdout } = await promisify(execFile)(program, args, { cwd, env })
      .catch((error) => assert.fail(`${error.message}\n${error.stdout}`));
    return stdout;
  };
  await run(Deno.execPath(), ["task", "pack"], projectPath(""));
  cpSync(projectPath("tests/interop/package"), project.path, { recursive: true });
  Deno.writeTextFileSync(project.file("package.json"), '{ "type": "module" }');
  const tarball = projectPath("dist/ferry-rpc.tgz");
  await run("npm", ["install", "--no-audit", "--no-fund", tarball, ...TOOLS]);

  await using site = serveFolder(project.file("dist"));
  const origin = `http://127.0.0.1:${site.addr.port}`;
  await using server = new Server({ origins: [origin] });
  server.register("Greeter", Greeter);
  const { port } = new URL((await server.listen("tcp://127.0.0.1:0")).address);

  await step("has types that TypeScript accepts, with those of Node or of a page", async () => {
    const tsc = (...args) =>
      run("node_modules/.bin/tsc", ["--strict", "--target", "es2022", ...args]);
    await tsc("--module", "nodenext", "--types", "node", "--outDir", "out", "program.ts");
    const page = ["--module", "preserve", "--noEmit", "page.ts"];
    await tsc(...page, "--lib", "es2022,dom,esnext.disposable");
    await tsc(...page, "--lib", "es2022,dom", "--skipLibCheck");
  });
  await step("calls a server from Node", async () => {
    assert.equal(await run("node", ["out/program.js", port]), PRINTED);
  });
  await step("calls a server from Bun", async () => {
    assert.equal(await run("bun", ["program.ts", port]), PRINTED);
  });
  await step("calls a server from a page that Vite has bundled", async () => {
    const html = '<!doctype html><body><script type="module" src="page.ts"></script>';
    Deno.writeTextFileSync(project.file("index.html"), html);
    await run("node_modules/.bin/vite", ["build"]);
    await using browser = await openBrowser();
    await browser.page.goto(`${origin}/index.html#${port}`);
    const output = await browser.page.waitForSelector("output");
    assert.equal(await output.evaluate((element) => element.textContent), "Hello, Ada");
    assert.deepEqual(browser.problems, []);
  });
  await step("serves a pool in Deno, with types, and has the command", async () => {
    assert.equal(await run(Deno.execPath(), ["run", "-A", "--check", "pool.ts"]), "Hello, Ada\n");
    const command = ["run", "-A", "node_modules/@ferry/rpc/cli/main.js", "--version"];
    assert.equal(await run(Deno.execPath(), command), `ferry ${config.version}\n`);
  });
});
