// An application sends the same headers again and again. Comparing them costs far less than
// checking and spelling them, so lines that come twice in a row are kept in their spelled form.
import type { HeaderLines } from "../../../transport/http/exchange.ts";
import { fixedLines, NO_HEADERS } from "../../../transport/http/headers.ts";

let kept: HeaderLines = NO_HEADERS;
let last: HeaderLines = NO_HEADERS;

/** The kept lines, if `lines` are the same. */
export function repeatOf(lines: HeaderLines): HeaderLines | undefined {
  return areSame(lines, kept) ? kept : undefined;
}

/** Notes lines that are sent as they are. */
export function noteHeaders(lines: HeaderLines): void {
  if (areSame(lines, last)) kept = fixedLines(lines.map(([name, value]) => [name, value]));
  last = lines;
}

function areSame(a: HeaderLines, b: HeaderLines): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i][0] !== b[i][0] || a[i][1] !== b[i][1]) return false;
  return true;
}
