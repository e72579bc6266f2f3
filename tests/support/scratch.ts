import { join } from "node:path";

/** A folder that is removed on disposal. */
export function scratchFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "ferry-" }));
  const remove = () => Deno.removeSync(path, { recursive: true });
  return { path, file: (name: string) => join(path, name), [Symbol.dispose]: remove };
}
