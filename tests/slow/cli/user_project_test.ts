import { dial } from "../../../mod.ts";
import { makeSite } from "../../host/site.ts";
import { assert } from "../../support/assert.ts";
import { projectPath, runDeno } from "../../support/cli.ts";
import { until } from "../../support/waiting.ts";

/** Says what its import gave, and whether the project's compiler options were used. */
const APP = `
import { word } from "mine";
let isLegacy;
const mark = (...args) => void (isLegacy = args.length === 3);
class Marked { @mark method() {} }
export const App = { Report: () => ({ word, isLegacy }), Pid: () => Deno.pid, Exit: () => Deno.exit(7) };`;
const COMPILER_OPTIONS = { compilerOptions: { experimentalDecorators: true } };
const WORD = 'export const word = "mine";';

const PROJECTS = {
  "deno.json": {
    "deno.jsonc": `// Ours.\n${
      JSON.stringify({ imports: { mine: "./mine.ts" }, ...COMPILER_OPTIONS })
    }`,
    "mine.ts": WORD,
  },
  "package.json": {
    "package.json": JSON.stringify({ type: "module", dependencies: { mine: "1" } }),
    "tsconfig.json": JSON.stringify(COMPILER_OPTIONS),
    "node_modules/mine/package.json": '{ "name": "mine", "version": "1.0.0", "type": "module" }',
    "node_modules/mine/index.js": WORD,
  },
};

const DENO_DIR = JSON.parse((await runDeno(["info", "--json"])).stdout).denoDir;

const siteOf = (project, app = APP) =>
  makeSite({
    ...project,
    "src/app.ts": app,
    "src/plugin.ts": `import { App } from "./app.ts";
      export default (host) => host.register({ name: "App", start: () => ({ rpc: App }) });`,
    ".rr.yaml": `
      version: "3"
      rpc.listen: tcp://127.0.0.1:0
      plugins: [src/plugin.ts]
      server.module: src/page.ts
      http: { address: "127.0.0.1:0", pool: { num_workers: 1 } }`,
    "src/page.ts": "export default { fetch: () => new Response() };",
  });

/** Installs the command as a user would, from this folder or from its copy on the web. */
async function install(from) {
  const home = makeSite({});
  const web = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { pathname } = new URL(request.url);
    const type = pathname.endsWith(".json") ? "application/json" : "application/typescript";
    const file = await Deno.readFile(projectPath(pathname.slice(1))).catch(() => null);
    return new Response(file, { status: file ? 200 : 404, headers: { "content-type": type } });
  });
  // Deno keeps what it has fetched by URL, and a port may have served other code before.
  const source = from === "a URL"
    ? [
      "--reload=http://127.0.0.1:" + web.addr.port,
      `http://127.0.0.1:${web.addr.port}/cli/main.ts`,
    ]
    : ["--config", projectPath("deno.json"), projectPath("cli/main.ts")];
  if (from === "a URL") await runDeno(["cache", "--no-config", "--allow-import", ...source]);
  const args = ["install", "-gA", "--root", home.directory, "--name", "ferry"];
  const { code, stderr } = await runDeno([
    ...args,
    ...source.filter((it) => !it.includes("--reload")),
  ]);
  assert.equal(code, 0, stderr);
  return {
    command: home.path("bin/ferry"),
    cache: home.path("cache"),
    async [Symbol.asyncDispose]() {
      await web.shutdown();
      await home[Symbol.asyncDispose]();
    },
  };
}

async function serve({ command, before = [], cache }, site, args) {
  const child = new Deno.Command(command, {
    args: [...before, "serve", ...args],
    // Bundles go with the test's files, and Deno keeps its own cache.
    env: { NO_COLOR: "1", XDG_CACHE_HOME: cache ?? site.path("cache"), DENO_DIR },
    stdout: "null",
    stderr: "piped",
    cwd: site.path("src"),
  }).spawn();
  let log = "", hasEnded = false;
  const ended = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) log += text;
    hasEnded = true;
    return (await child.status).code;
  })();
  const address = () => /listening on (tcp:\S+)/.exec(log)?.[1];
  await until(() => hasEnded || address() !== undefined, 120_000);
  assert.ok(address(), log);
  const client = await dial(address());
  const stop = () => (hasEnded || child.kill("SIGTERM"), ended);
  return {
    client,
    address: address(),
    log: () => log,
    pid: child.pid,
    ended,
    stop,
    [Symbol.asyncDispose]: () => client.close().then(stop),
  };
}

const IN_PROCESS = ["app.ts", "--listen", "0"];
const WAYS = {
  "a module": IN_PROCESS,
  "workers": [...IN_PROCESS, "--workers", "1"],
  "direct workers": [...IN_PROCESS, "--workers", "1", "--direct"],
  "a plugin": ["-c", "../.rr.yaml"],
};

/** WebSocket and gRPC each load a package at their first use. */
async function loadsOwnPackages({ address }) {
  await using web = await dial(address.replace("tcp", "ws"));
  assert.equal((await web.call("App.Report")).word, "mine");
  await using grpc = await dial(address, { protocol: "grpc" });
  assert.deepEqual(await grpc.call("Health.Check", {}), { status: "SERVING" });
}

for (const from of ["a folder", "a URL"]) {
  Deno.test(`the command, installed from ${from}`, async (t) => {
    await using ferry = await install(from);
    for (const [kind, project] of Object.entries(PROJECTS)) {
      for (const [way, args] of Object.entries(WAYS)) {
        await t.step(`gives ${way} the project's ${kind}`, async () => {
          await using site = siteOf(project);
          await using server = await serve(ferry, site, args);
          assert.deepEqual(await server.client.call("App.Report"), {
            word: "mine",
            isLegacy: true,
          });
          assert.equal(
            await server.client.call("App.Pid") === server.pid,
            !way.endsWith("workers"),
          );
          if (way !== "a plugin") await loadsOwnPackages(server);
          assert.equal(await server.stop(), 0);
        });
      }
    }
    await t.step("reads a configuration in its other commands", async () => {
      await using site = siteOf({});
      const options = { args: ["config"], cwd: site.directory };
      const { stdout } = await new Deno.Command(ferry.command, options).output();
      assert.equal(JSON.parse(new TextDecoder().decode(stdout)).rpc.listen, "tcp://127.0.0.1:0");
    });
    await t.step("exits with the module's code", async () => {
      await using site = siteOf(PROJECTS["deno.json"]);
      await using server = await serve(ferry, site, IN_PROCESS);
      await assert.rejects(server.client.call("App.Exit"));
      assert.equal(await server.ended, 7);
    });
    for (const [way, args] of Object.entries(WAYS)) {
      await t.step(`leaves out a package.json under which ${way} would not load`, async () => {
        const app =
          `import { parse } from "npm:yaml@2.9.1"; export const App = { Parse: (text) => parse(text) };`;
        await using site = siteOf(PROJECTS["package.json"], app);
        await using server = await serve(ferry, site, args);
        assert.deepEqual(await server.client.call("App.Parse", "a: 1"), { a: 1 });
      });
    }
  });
}

Deno.test("a command that cannot replace itself passes signals and the exit code on", async () => {
  await using site = siteOf(PROJECTS["deno.json"]);
  const before = ["run", "-A", "--deny-ffi=libc.so.6", projectPath("cli/main.ts")];
  for (const code of [0, 7]) {
    await using server = await serve({ command: Deno.execPath(), before }, site, IN_PROCESS);
    assert.notEqual(await server.client.call("App.Pid"), server.pid);
    if (code === 7) await assert.rejects(server.client.call("App.Exit"));
    assert.equal(await (code === 7 ? server.ended : server.stop()), code);
  }
});

Deno.test("a configuration that the user gives to deno is kept", async () => {
  await using site = siteOf({
    "deno.json": '{ "imports": { "mine": "./mine.ts" } }',
    "other.json": '{ "imports": { "mine": "./other.ts" } }',
    "mine.ts": "console.log('mine'); Deno.exit();",
    "other.ts": "console.log('other'); Deno.exit();",
  }, 'import "mine";');
  const printed = async (...flags) => {
    const args = ["run", "-A", ...flags, projectPath("cli/main.ts"), "serve", "src/app.ts"];
    return (await runDeno(args, { cwd: site.directory })).stdout;
  };
  assert.equal(await printed(), "mine\n");
  assert.equal(await printed("--config", "other.json"), "other\n");
});

Deno.test("a module that imports Ferry by path shares it with the command", async () => {
  const app = `import { Server } from ${JSON.stringify(import.meta.resolve("../../../mod.ts"))};
    const { close } = Server.prototype;
    Server.prototype.close = function (...args) {
      console.error("the same class");
      return close.apply(this, args);
    };
    export const App = { Ping() {} };`;
  await using site = siteOf({ "deno.json": "{}" }, app);
  const before = ["run", "-A", projectPath("cli/main.ts")];
  await using server = await serve({ command: Deno.execPath(), before }, site, IN_PROCESS);
  await server.stop();
  assert.match(server.log(), /warning: WebSocket and gRPC are off.*the same class/s);
});
