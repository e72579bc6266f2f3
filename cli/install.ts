// `deno task install [rr]`: installs a command with the exact npm packages of `cli/deno.lock`.
// The lock is not beside deno.json, where Deno would record in it what users' modules import.
import { join } from "node:path";
import config from "../deno.json" with { type: "json" };

const here = (name: string) => join(import.meta.dirname!, name);

// A module with no project of its own can then import Ferry by name.
const ownExports = Object.entries(config.exports)
  .map(([name, path]) => [config.name + name.slice(1), import.meta.resolve(`.${path}`)]);
const imports = { ...config.imports, ...Object.fromEntries(ownExports) };

// `deno install` ignores `--lock`, and takes only a lock that lies beside the configuration.
const folder = Deno.makeTempDirSync({ prefix: "ferry-install-" });
Deno.writeTextFileSync(join(folder, "deno.json"), JSON.stringify({ imports }));
Deno.copyFileSync(here("deno.lock"), join(folder, "deno.lock"));

const isRr = Deno.args[0] === "rr";
const args = [
  ...["install", "--global", "--force", "--allow-all", `--config=${join(folder, "deno.json")}`],
  ...Deno.args.slice(isRr ? 1 : 0),
  ...isRr ? ["--name=rr", here("rr/main.ts")] : ["--name=ferry", here("main.ts")],
];
const { code } = await new Deno.Command(Deno.execPath(), { args }).spawn().status;
Deno.removeSync(folder, { recursive: true });
Deno.exit(code);
