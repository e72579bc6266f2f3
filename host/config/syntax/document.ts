import { encodingOf } from "../../../base/text_encoding.ts";
import { ConfigError } from "../config_error.ts";
import { parseJson } from "./json.ts";
import { describe, type MapNode, type Node } from "./node.ts";
import { parseToml } from "./toml.ts";
import { parseYaml } from "./yaml.ts";

export const NOT_UTF8 = "not valid UTF-8; save the file as UTF-8";

export const MAX_FILE_BYTES = 1024 * 1024;

/** A line up to its value, where a no-break space can only have come from copying a web page. */
const LINE_START = /^[ \t\u00a0-]*(?:\w[\w.-]*[ \u00a0]*[:=][ \u00a0]*)?/gm;

/** Reads one file. Its extension picks the syntax: `.json`, `.toml`, or else YAML. */
export function parseDocument(source: string | Uint8Array, file: string): MapNode {
  if (source.length > MAX_FILE_BYTES) {
    throw new ConfigError({ file }, `larger than the limit of ${MAX_FILE_BYTES} bytes`);
  }
  const text =
    (typeof source === "string" ? source : new TextDecoder(encodingOf(source)).decode(source))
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
