/** `a.b.c` is at `/a.b/c`, and a bare name at `/name`. `undefined` if no URL can say the name. */
export function pathOfMethod(name: string): string | undefined {
  const dot = name.lastIndexOf(".");
  const segments = dot < 0 ? [name] : [name.slice(0, dot), name.slice(dot + 1)];
  // A URL loses its segments "." and "..", and would lead elsewhere.
  if (!name.isWellFormed() || segments.some((segment) => /^\.{0,2}$/.test(segment))) return;
  return `/${segments.map(encodeURIComponent).join("/")}`;
}
