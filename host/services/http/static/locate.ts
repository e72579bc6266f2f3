import { basename, join, sep } from "node:path";
import type { StaticConfig } from "../../../config/host_config.ts";
import { isPermitted } from "../extensions.ts";

/** A file that may be served. */
export interface Located {
  /** With no symbolic link in it. */
  readonly realPath: string;
  readonly info: Deno.FileInfo;
}

/** Decodes a URL's path; `undefined` if its escapes are not UTF-8. */
export function decodePath(path: string): string | undefined {
  try {
    return path.includes("%") ? decodeURIComponent(path) : path;
  } catch {
    return undefined;
  }
}

/** Whether a decoded path has a `..` segment. */
export function climbs(path: string): boolean {
  return /(?:^|[/\\])\.\.(?:[/\\]|$)/.test(path);
}

/** Whether a path has a segment that begins with a dot, other than `.well-known` (RFC 8615). */
function isHidden(path: string): boolean {
  return /(?:^|[/\\])\.(?!(?:well-known)?[/\\])/.test(path);
}

/**
 * Finds the regular file that a decoded path names. The checks that count are made on the real
 * path, so no spelling and no link gets around them. The calls are synchronous because on cached
 * metadata they cost less than a trip to the thread pool.
 */
export function locate(
  path: string,
  config: StaticConfig,
  onLinkRefused: (path: string) => void,
): Located | undefined {
  if (path.endsWith("/") || isHidden(path) || !isPermitted(path, config)) return undefined;
  // On Windows, `a.php::$DATA` is the content of `a.php`.
  if (Deno.build.os === "windows" && path.includes(":")) return undefined;
  try {
    // The root is resolved each time, because deployments switch a link to it.
    const root = join(Deno.realPathSync(config.dir), sep);
    const realPath = Deno.realPathSync(join(root, path));
    const [isInside, name] = [realPath.startsWith(root), basename(realPath)];
    if (isHidden(isInside ? realPath.slice(root.length) : name)) return undefined;
    const info = Deno.statSync(realPath);
    if (!info.isFile || !isPermitted(name, config)) return undefined;
    if (isInside || config.follow_symlinks) return { realPath, info };
    return void onLinkRefused(path);
  } catch {
    return undefined;
  }
}
