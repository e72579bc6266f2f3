// Ferry as a newcomer gets it: from an empty folder outside the checkout.
import { execFileSync } from "node:child_process";
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { tempFolder } from "../support/rpc.ts";

const PROGRAM = `
  import { dial, Server } from "@ferry/rpc";
  import { Pool } from "@ferry/rpc/pool";
  import type { Greeter } from "./greeter.ts";

  await using pool = await Pool.start({ modules: ["greeter.ts"], numWorkers: 1 });
  await using server = new Server();
  pool.registerOn(server);
  await using client = await dial((await server.listen("tcp://127.0.0.1:0")).address);
  const greeter = client.service<typeof Greeter>("Greeter");
  console.log(await greeter.Hello("Ada"));
  // @ts-expect-error: the types came along
  await greeter.Hello(1).catch(() => {});`;

const GREETER = `
  import { method } from "@ferry/rpc";
  import { t } from "@ferry/rpc/codec";
  export const Greeter = { Hello: method({ input: t.string }, (name) => "Hello, " + name) };`;

async function runProject(cwd, files) {
  for (
    const [name, text] of Object.entries({ ...files, "main.ts": PROGRAM, "greeter.ts": GREETER })
  ) {
    Deno.writeTextFileSync(`${cwd}/${name}`, text);
  }
  const { code, stdout, stderr } = await runDeno(["run", "-A", "--check", "main.ts"], { cwd });
  assert.deepEqual([code, stdout], [0, "Hello, Ada\n"], stderr);
}

Deno.test("a project that links the checkout serves a pool, with types", async () => {
  using folder = tempFolder();
  await runProject(folder.path, { "deno.json": JSON.stringify({ links: [projectPath("")] }) });
});

Deno.test("the package that deno pack builds serves a pool, with types, and has the command", async () => {
  using folder = tempFolder();
  const [tarball, installed] = [
    `${folder.path}/ferry.tgz`,
    `${folder.path}/node_modules/@ferry/rpc`,
  ];
  const packed = await runDeno(["pack", "--allow-dirty", "-o", tarball], { cwd: projectPath("") });
  assert.equal(packed.code, 0, packed.stderr);
  Deno.mkdirSync(installed, { recursive: true });
  execFileSync("tar", ["xzf", tarball, "--strip-components=1", "-C", installed]);
  await runProject(folder.path, {
    "package.json": '{ "type": "module", "dependencies": { "@ferry/rpc": "*" } }',
  });
  const version = await runDeno(["run", "-A", `${installed}/cli/main.js`, "--version"], {
    cwd: folder.path,
  });
  assert.match(version.stdout, /^ferry \d/);
});
