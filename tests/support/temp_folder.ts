import { join } from "node:path";

/** An empty folder that is removed on disposal. Its path is the real one, as processes report it. */
export function tempFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "ferry-" }));
  return {
    path,
    file: (name: string) => join(path, name),
    names: () => Array.from(Deno.readDirSync(path), ({ name }) => name),
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}
