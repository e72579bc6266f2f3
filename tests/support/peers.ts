import { fileURLToPath } from "node:url";
import { inCi } from "./shared.ts";

/** Where the PATH has `program`, if it does. */
export function pathOf(program: string) {
  return (Deno.env.get("PATH") ?? "").split(":").map((folder) => `${folder}/${program}`).find(
    (path) => {
      try {
        return Deno.statSync(path).isFile;
      } catch {
        return false;
      }
    },
  );
}

/** A test against real programs. A missing one fails it in CI, and skips it, by name, elsewhere. */
export function peerTest(
  name: string,
  programs: string[],
  fn: (t: Deno.TestContext) => void | Promise<void>,
) {
  const missing = programs.filter((program) => pathOf(program) === undefined).join(", ");
  Deno.test({
    name: missing ? `${name} (needs ${missing})` : name,
    ignore: missing !== "" && !inCi,
    fn(t) {
      if (missing) throw new Error(`Not on the PATH: ${missing}`);
      return fn(t);
    },
  });
}

/** Builds the Go main package in `folder`, and returns the program's path. */
export async function buildGo(folder: URL) {
  const cwd = fileURLToPath(folder);
  const name = cwd.split("/").filter(Boolean).slice(-3).join("-");
  const program = fileURLToPath(new URL(`../../.ci/cache/go/${name}`, import.meta.url));
  const build = await new Deno.Command("go", { args: ["build", "-o", program, "."], cwd }).output();
  if (!build.success) throw new Error(`go build: ${new TextDecoder().decode(build.stderr)}`);
  return program;
}
