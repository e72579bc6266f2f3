import { dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { ferry, ferryServe } from "../support/cli.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { until } from "../support/waiting.ts";

const LISTEN = ["--listen", "tcp://127.0.0.1:0"];

Deno.test("--workers says once why a module does not load", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(folder.file("app.ts"), "await Promise.reject('no database');");
  const { code, stderr } = await ferry([
    "serve",
    folder.file("app.ts"),
    "--workers",
    "2",
    ...LISTEN,
  ]);
  assert.equal(code, 1);
  assert.equal(stderr.match(/no database/g)?.length, 1, stderr);
});

Deno.test("--watch follows imports, changes the methods, and outlasts a broken file", async () => {
  using folder = tempFolder();
  Deno.mkdirSync(folder.file("app"));
  const save = (name: string, source: string) => {
    Deno.writeTextFileSync(folder.file("draft"), source);
    Deno.renameSync(folder.file("draft"), folder.file(name));
  };
  save("words.ts", "export const Words = { Old: () => 'old' };");
  save("app/main.ts", "export * from '../words.ts'; console.log('loaded in', String(Deno.pid));");
  await using server = await ferryServe([folder.file("app/main.ts"), "--watch", ...LISTEN]);
  await using client = await dial(server.address);
  assert.equal(await client.call("Words.Old"), "old");

  save("words.ts", "export const Words = {");
  await until(() => server.log().includes("The reload failed"));
  assert.equal(await client.call("Words.Old"), "old");

  save("words.ts", "export const Words = { New: () => 'new' };");
  await until(() => server.log().includes("reloaded"));
  assert.deepEqual(await client.call("ferry.list"), [{ name: "Words.New" }]);
  assert.equal(await client.call("Words.New"), "new");
  assert.doesNotMatch(server.log(), new RegExp(`loaded in ${server.pid}\n`));
});
