import { ConfigError } from "../config_error.ts";
import { parseJson } from "./json.ts";
import { describe, type MapNode, type Node } from "./node.ts";
import { parseToml } from "./toml.ts";
import { parseYaml } from "./yaml.ts";

const NOT_UTF8 = "not valid UTF-8; save the file as UTF-8";

export const MAX_FILE_BYTES = 1024 * 1024;

/** A line up to its value, where a no-break space can only have come from copying a web page. */
const LINE_START = /^[ \t\u00a0-]*(?:\w[\w.-]*[ \u00a0]*[:=][ \u00a0]*)?/gm;

/** Reads one file. Its extension picks the syntax: `.json`, `.toml`, or else YAML. */
export function parseDocument(source: string | Uint8Array, file: string): MapNode {
  if (source.length > MAX_FILE_BYTES) {
    throw new ConfigError({ file }, `larger than the limit of ${MAX_FILE_BYTES} bytes`);
  }
  const text = (typeof source === "string" ? source : decode(source))
    .replace(/^\ufeff+/, "")
    .replace(/\r\n?/g, "\n")
    .replace(LINE_START, (start) => start.replaceAll("\u00a0", " "));
  const parse = /\.json$/i.test(file) ? parseJson : /\.toml$/i.test(file) ? parseToml : parseYaml;
  let root: Node;
  try {
    root = parse(text, file);
  } catch (error) {
    // The libraries recurse before the depth is known.
    if (error instanceof RangeError) throw new ConfigError({ file }, "nested too deeply");
    const line = error instanceof ConfigError ? error.line : undefined;
    if (line !== undefined && text.split("\n")[line - 1].includes("\ufffd")) {
      throw new ConfigError({ file, line }, NOT_UTF8);
    }
    throw error;
  }
  if (root.kind === "scalar" && root.value === null) {
    return { kind: "map", place: root.place, entries: new Map() };
  }
  if (root.kind !== "map") {
    throw new ConfigError(root.place, `expected a map of sections, got ${describe(root)}`);
  }
  if (text.includes("\ufffd")) refuseMangledText(root);
  return root;
}

/** A config starts with ASCII, so where its zero bytes lie tells UTF-16 even without a mark. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  return new TextDecoder(isLittle ? "utf-16le" : isBig ? "utf-16be" : "utf-8").decode(bytes);
}

/** A legacy code page does no harm in a comment, but in a value it cannot be guessed. */
function refuseMangledText(node: Node, key = ""): void {
  if (key.includes("\ufffd") || (node.kind === "scalar" && node.text.includes("\ufffd"))) {
    throw new ConfigError(node.place, `${key}: ${NOT_UTF8}`);
  }
  if (node.kind === "list") { for (const item of node.items) refuseMangledText(item, key); }
  if (node.kind === "map") {
    for (const [name, item] of node.entries) {
      refuseMangledText(item, name);
    }
  }
}
