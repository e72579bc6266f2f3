// What a program costs to download, bundled by `deno bundle`, minified and gzipped.
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** The files that `deno bundle` makes of a program in programs/, by name. */
async function bundle(program: string, flags: string[]): Promise<Map<string, string>> {
  const folder = await Deno.makeTempDir();
  try {
    const entry = `bench/size/programs/${program}.js`;
    const args = ["bundle", "--config=deno.json", "--minify", "--platform=browser", ...flags];
    const { success, stderr } = await new Deno.Command(Deno.execPath(), {
      args: [...args, "--outdir", folder, entry],
      cwd: ROOT,
    }).output();
    if (!success) throw new Error(new TextDecoder().decode(stderr));
    const names = Array.from(Deno.readDirSync(folder), ({ name }) => name);
    return new Map(names.map((name) => [name, Deno.readTextFileSync(`${folder}/${name}`)]));
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

/** The program as one file, with all that it might ever load. */
export async function wholeCode(program: string): Promise<string[]> {
  return [...(await bundle(program, [])).values()];
}

/** The files that are loaded when the bundler splits at `import()`, and none of those runs. */
export async function loadedCode(program: string): Promise<string[]> {
  const files = await bundle(program, ["--code-splitting"]);
  const loaded = new Set([`${program}.js`]);
  for (const name of loaded) {
    for (const [, next] of files.get(name)!.matchAll(/(?:from|import) ?"\.\/([^"]+)"/g)) {
      loaded.add(next);
    }
  }
  return Array.from(loaded, (name) => files.get(name)!);
}

/** Each file is compressed by itself, as a web server would. */
export function gzippedKiB(files: readonly string[]): number {
  return files.reduce((sum, code) => sum + gzipSync(code, { level: 9 }).length, 0) / 1024;
}
