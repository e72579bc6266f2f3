import { firstChange, snapshotOf } from "../../../host/services/reload/snapshot.ts";
import { assert } from "../../support/assert.ts";
import { isWindows } from "../../support/platform.ts";
import { tempFolder } from "../../support/temp_folder.ts";

Deno.test("a watch sees its files come, change and go, and no others", async () => {
  using folder = tempFolder();
  for (const name of ["src", "vendor"]) Deno.mkdirSync(folder.file(name));
  if (!isWindows) Deno.symlinkSync("..", folder.file("src/loop"));
  const write = (name, text = "") => () => Deno.writeTextFileSync(folder.file(name), text);
  async function changeBy(act, recursive = true) {
    const dirs = [folder.path, folder.file("absent")];
    const watch = { dirs, recursive, patterns: [".php"], ignore: [folder.file("vendor")] };
    const take = () => snapshotOf(watch, new AbortController().signal);
    const before = await take();
    act();
    return firstChange(before, await take());
  }
  const file = folder.file("src/a.php");
  assert.equal(await changeBy(write("src/a.php")), file);
  assert.equal(await changeBy(write("src/a.php", "longer")), file);
  assert.equal(await changeBy(() => Deno.utimeSync(file, 1, 1)), file);
  assert.equal(await changeBy(() => Deno.removeSync(file)), file);
  assert.equal(await changeBy(write("src/a.txt")), undefined);
  assert.equal(await changeBy(write("vendor/a.php")), undefined);
  assert.equal(await changeBy(write("src/b.php"), false), undefined);
});
