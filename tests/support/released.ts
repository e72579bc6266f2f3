// The last release, taken from git history, for tests and benchmarks that run it beside today's code.
import { pathToFileURL } from "node:url";

export const RELEASED = "a3a2642";

const git = (...args: string[]) =>
  new Deno.Command("git", { args, cwd: new URL("../..", import.meta.url), stderr: "null" })
    .outputSync();

function hasHistory(): boolean {
  try {
    return git("cat-file", "-e", `${RELEASED}^{commit}`).success;
  } catch {
    return false;
  }
}

/** For a test's `ignore`. In CI a clone with no history fails the test. */
export const lacksHistory: boolean = !Deno.env.get("CI") && !hasHistory();

/** The released files, in a folder that is removed on disposal. */
export function checkOutReleased() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "ferry-released-" }));
  const remove = () => Deno.removeSync(path, { recursive: true });
  const tar = new Deno.Command("tar", { args: ["-xf", "released.tar"], cwd: path });
  if (
    !git("archive", "-o", `${path}/released.tar`, RELEASED).success || !tar.outputSync().success
  ) {
    remove();
    throw new Error(`Cannot take ${RELEASED} from git history: is this a whole clone?`);
  }
  const url = (file: string) => pathToFileURL(`${path}/${file}`).href;
  return { path, url, [Symbol.dispose]: remove };
}
