import { splitList } from "../header_list.ts";
import type { IncomingRequest } from "../request.ts";

/** What tells one version of a file from another. */
interface Validators {
  readonly etag: string | undefined;
  /** Milliseconds since the epoch, in whole seconds as in a header. */
  readonly modified: number;
}

/** The bytes from `start` up to, but not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** The status with which a conditional request ends, in the order of RFC 9110, section 13.2.2. */
export function failedCondition(
  request: IncomingRequest,
  { etag, modified }: Validators,
): 304 | 412 | undefined {
  const dateIn = (name: string) => Date.parse(request.header(name) ?? "");
  const ifMatch = request.header("If-Match");
  const hasChanged = ifMatch === undefined
    ? modified > dateIn("If-Unmodified-Since")
    : !splitList(ifMatch).some((tag) => tag === "*" || matchesStrongly(tag, etag));
  if (hasChanged) return 412;
  const ifNoneMatch = request.header("If-None-Match");
  const isFresh = ifNoneMatch === undefined
    ? modified <= dateIn("If-Modified-Since")
    : splitList(ifNoneMatch).some((tag) => tag === "*" || opaque(tag) === opaque(etag));
  return isFresh ? 304 : undefined;
}

/** The one range that a request asks for. Several ranges, or a malformed one, are ignored. */
export function requestedRange(
  request: IncomingRequest,
  { etag, modified }: Validators,
  size: number,
): ByteRange | "unsatisfiable" | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(request.header("Range") ?? "") ?? [];
  if ((!first && !last) || size === 0 || request.method !== "GET") return undefined;
  const ifRange = request.header("If-Range");
  if (ifRange !== undefined) {
    const isTag = ifRange.includes('"');
    if (isTag ? !matchesStrongly(ifRange, etag) : Date.parse(ifRange) !== modified) {
      return undefined;
    }
  }
  if (first && last && Number(last) < Number(first)) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  return start < size ? { start, end } : "unsatisfiable";
}

function matchesStrongly(tag: string, etag: string | undefined): boolean {
  return tag === etag && !tag.startsWith("W/");
}

function opaque(tag: string | undefined): string | undefined {
  return tag?.replace(/^W\//, "");
}
