// `a.b.c` is at `/a.b/c`, and a bare name at `/name`.
import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Site } from "./site.ts";

/** The path of a target, from the end of the site's prefix. `undefined` if it is not under that. */
export function pathOf(target: string, prefix = ""): string | undefined {
  const query = target.indexOf("?");
  const path = query < 0 ? target : target.slice(0, query);
  if (prefix === "") return path;
  if (path === prefix) return "/";
  return path.startsWith(`${prefix}/`) ? path.slice(prefix.length) : undefined;
}

/** The paths that `path` may stand for, best first. Behind an unknown prefix, those are its ends. */
export function candidatesOf(path: string, { prefix }: Site): string[] {
  if (prefix !== undefined) return [path];
  const slash = path.lastIndexOf("/");
  return slash <= 0 ? [path] : [path.slice(path.lastIndexOf("/", slash - 1)), path.slice(slash)];
}

/** Requests tend to repeat a path, and a name that is made anew has to be hashed anew. */
let last = { path: "", name: "" };

function nameOf(path: string): string {
  if (path !== last.path) last = { path, name: spellName(path) };
  return last.name;
}

function spellName(path: string): string {
  const name = path.slice(1).replace("/", ".");
  if (!name.includes("%")) return name;
  try {
    return decodeURIComponent(name);
  } catch {
    throw new RpcError("invalid_argument", `The path ${quote(path)} has a broken % escape`);
  }
}

/** The name of the method at `path`, which need not exist. */
export function methodAt(path: string, site: Site): string {
  if (site.prefix !== undefined) return nameOf(path);
  const [best, bare] = candidatesOf(path, site);
  const name = nameOf(best);
  if (bare === undefined || site.services.find(name) !== undefined) return name;
  return site.services.find(spellName(bare)) === undefined ? name : spellName(bare);
}
