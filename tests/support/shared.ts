// Public test files live in ../shared, beside the checkout, and are never copied into it.
const root = new URL("../../../shared/", import.meta.url);

function isPresent() {
  try {
    return Deno.statSync(root).isDirectory;
  } catch {
    return false;
  }
}

/** True inside CI, where nothing may be skipped. */
export const inCi = Boolean(Deno.env.get("CI"));

/** A test that reads ../shared. Outside CI it is skipped where that folder is absent. */
export function sharedTest(name: string, fn: (t: Deno.TestContext) => void | Promise<void>) {
  Deno.test({ name: `${name} (reads ../shared)`, ignore: !inCi && !isPresent(), fn });
}

export const sharedUrl = (path: string) => new URL(path, root);
export const sharedJson = (path: string) => JSON.parse(Deno.readTextFileSync(sharedUrl(path)));
