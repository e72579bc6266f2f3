import { cpSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { assert } from "../../support/assert.ts";
import { projectPath, runDeno, runProgram, servingBy } from "../../support/cli.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const APP = `
import { method } from "@ferry/rpc";
import { t } from "@ferry/rpc/codec";
export const App = { Twice: method({ input: t.int32 }, (n) => 2 * n) };
`;

Deno.test("the lock names every package that the command loads, and no host", async () => {
  const args = ["cache", "--frozen", "--lock=cli/deno.lock", "cli/main.ts"];
  const { code, stderr } = await runDeno(args, { cwd: projectPath("") });
  assert.equal(code, 0, `Run "deno task lock".\n${stderr}`);
  assert.doesNotMatch(Deno.readTextFileSync(projectPath("cli/deno.lock")), /https?:/);
});

Deno.test("the manual's line installs the command from a git URL, with that lock", async (t) => {
  using folder = tempFolder();
  // A repository of the files as they stand, committed or not.
  const files = await runProgram("git", ["ls-files", "-coz", "--exclude-standard", ":!tests"], {
    cwd: projectPath(""),
  });
  for (const file of files.stdout.split("\0").filter(Boolean)) {
    cpSync(projectPath(file), folder.file(`origin/${file}`));
  }
  const [line] = /^git clone URL .*/m.exec(Deno.readTextFileSync(projectPath("README.md")));
  const script = `
    git -C origin init -q && git -C origin add . &&
    git -C origin -c user.name=test -c user.email=test@example.com commit -qm test &&
    ${line.replace("URL", pathToFileURL(folder.file("origin")).href)}`;
  const env = { DENO_INSTALL_ROOT: folder.file("root") };
  const installed = await runProgram("sh", ["-c", script], { cwd: folder.path, env });
  assert.equal(installed.code, 0, installed.stderr);
  const packagesIn = (lock) => JSON.parse(Deno.readTextFileSync(lock)).npm;
  assert.deepEqual(
    packagesIn(folder.file("root/bin/.ferry/deno.lock")),
    packagesIn(folder.file("ferry/cli/deno.lock")),
  );

  await t.step("and its twin rr", async () => {
    await runDeno(["task", "install", "rr"], { cwd: folder.file("ferry"), env });
    assert.match((await runProgram(folder.file("root/bin/rr"), ["-v"])).stdout, /^rr version /);
  });

  const command = folder.file("root/bin/ferry");
  Deno.writeTextFileSync(folder.file("app.ts"), APP);
  for (const flags of [[], ["--workers=1"]]) {
    await t.step(`and serves a module that has no project ${flags}`, async () => {
      const args = ["serve", "app.ts", "--listen=0", ...flags];
      await using server = await servingBy(command, args, { cwd: folder.path });
      const called = await runProgram(command, ["call", server.address, "App.Twice", "21"]);
      assert.equal(called.stdout, "42\n", called.stderr);
    });
  }
});
