import { createHash } from "node:crypto";
import type { Located } from "./locate.ts";

const MAX_REMEMBERED_TAGS = 4096;

const strongTags = new Map<string, Promise<string>>();

/** A tag made of the file's size and time. */
export function weakEtag({ info }: Located): string {
  return `W/"${info.size.toString(16)}-${(info.mtime?.getTime() ?? 0).toString(16)}"`;
}

/** A tag made of the file's content, so the same on every host. It is kept until the file changes. */
export function strongEtag({ realPath, info }: Located): Promise<string> {
  const key = [realPath, info.ino, info.size, info.mtime?.getTime(), info.ctime?.getTime()].join();
  let tag = strongTags.get(key);
  if (tag === undefined) {
    if (strongTags.size >= MAX_REMEMBERED_TAGS) strongTags.delete(strongTags.keys().next().value!);
    strongTags.set(key, tag = hashFile(realPath));
    tag.catch(() => strongTags.delete(key));
  }
  return tag;
}

async function hashFile(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of (await Deno.open(path)).readable) hash.update(chunk);
  return `"${hash.digest("base64url").slice(0, 22)}"`;
}
