import { extname } from "node:path";
import { lookup } from "mrmime";

/** Common on websites, and missing from mrmime, which leaves out vendors' types. */
const VENDOR_TYPES = new Map([
  [".ico", "image/x-icon"],
  [".eot", "application/vnd.ms-fontobject"],
  [".tar", "application/x-tar"],
  [".m3u8", "application/vnd.apple.mpegurl"],
  [".docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"],
  [".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"],
  [".pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation"],
]);

/** The `Content-Type` of a file, by its extension. */
export function contentTypeOf(path: string): string {
  const extension = extname(path).toLowerCase();
  const type = VENDOR_TYPES.get(extension) ?? lookup(extension);
  // mrmime looks in a plain object, where `.constructor` finds a function.
  if (typeof type !== "string") return "application/octet-stream";
  return type.startsWith("text/") ? `${type}; charset=utf-8` : type;
}
