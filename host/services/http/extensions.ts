/** Whether a file's name ends in one of `extensions`, in any spelling that could name that file. */
export function hasExtension(name: string, extensions: readonly string[]): boolean {
  if (extensions.length === 0) return false;
  // Some file systems fold case and Unicode forms, and Windows ignores final dots and spaces.
  const folded = name.normalize("NFKC").toLowerCase();
  let end = folded.length;
  while (folded[end - 1] === "." || folded[end - 1] === " ") end--;
  return extensions.some((extension) => extension !== "" && folded.endsWith(extension, end));
}

/** Whether a name passes a forbid list and an allow list. An empty allow list allows all. */
export function isPermitted(
  name: string,
  { forbid, allow }: { readonly forbid: readonly string[]; readonly allow: readonly string[] },
): boolean {
  // C code stops at a NUL, and would see another extension than the one that is checked here.
  if (name.includes("\0") || hasExtension(name, forbid)) return false;
  return !allow.some(Boolean) || hasExtension(name, allow);
}
