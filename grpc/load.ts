import { fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { messageOf } from "../base/rpc_error.ts";
import { encodingOf } from "../base/text_encoding.ts";
import type { Proto } from "../codec/protobuf/proto.ts";
import { compile, type Source } from "../codec/protobuf/source/compile.ts";

/** Settings for `loadProto`. */
export interface ProtoOptions {
  /** Folders to look for imports in, before the folder of the file that imports them. */
  readonly paths?: readonly (string | URL)[];
}

/**
 * Reads `.proto` files or descriptor sets, with all that they import. A fault in one is a
 * `TypeError` that names the file and the line.
 */
export async function loadProto(
  files: string | URL | readonly (string | URL)[],
  options: ProtoOptions = {},
): Promise<Proto> {
  const given = [files].flat().map(pathOf);
  if (given.length === 0) throw new TypeError("loadProto needs at least one file");
  const folders = (options.paths ?? []).map(pathOf);
  const contents = await Promise.all(given.map((path) =>
    readFile(path).catch((cause) => {
      throw unreadable(path, cause);
    })
  ));
  const roots = [...folders, ...given.map((path) => dirname(path))];
  // A file may be reached by several paths. All its importers must get it under one name.
  const byPath = new Map<string, Source>();
  const names = new Set<string>();

  function textSource(path: string, name: string, bytes: Uint8Array): Source {
    if (names.has(name)) name = resolve(path).split(sep).filter(Boolean).join("/");
    const source = { name, label: path, content: textOf(bytes) };
    // An empty import may be a placeholder, but this is what a failed export leaves.
    if (given.includes(path) && source.content.trim() === "") {
      throw new TypeError(`${path}: it is empty`);
    }
    names.add(name);
    byPath.set(resolve(path), source);
    return source;
  }

  function findImport(name: string, importer: Source): Source | undefined {
    for (const folder of [...folders, dirname(importer.label), ...roots]) {
      const path = join(folder, name);
      const known = byPath.get(resolve(path));
      const bytes = known ? undefined : readIfThere(path);
      if (known || bytes) return known ?? textSource(path, name, bytes!);
    }
  }

  const sources = given.flatMap((path, i) => {
    if (byPath.has(resolve(path))) return [];
    return setSources(path, contents[i]) ?? [textSource(path, nameOf(path, folders), contents[i])];
  });
  return compile(sources, { findImport });
}

const pathOf = (file: string | URL): string =>
  file instanceof URL || file.startsWith("file://") ? fileURLToPath(file) : file;

function unreadable(path: string, cause: unknown): TypeError {
  const { code } = cause as { code?: string };
  const reason = code === "ENOENT" ? "there is no such file" : messageOf(cause);
  return new TypeError(`${path}: ${code === "EISDIR" ? "it is a folder" : reason}`, { cause });
}

function readIfThere(path: string): Uint8Array | undefined {
  try {
    return readFileSync(path);
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes((cause as { code: string }).code)) return undefined;
    throw unreadable(path, cause);
  }
}

/** A file's path below the first folder that holds it, as `protoc` names it. */
function nameOf(path: string, folders: readonly string[]): string {
  const below = folders.map((folder) => relative(folder, path))
    .find((name) => !name.startsWith(`..${sep}`) && !isAbsolute(name));
  return below?.replaceAll(sep, "/") ?? basename(path);
}

function textOf(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
}

/** The files of a descriptor set, or `undefined` for a `.proto`. */
function setSources(path: string, bytes: Uint8Array): Source[] | undefined {
  if (/\.proto$/i.test(path)) return undefined;
  try {
    const { file } = fromBinary(FileDescriptorSetSchema, bytes);
    if (file.length === 0 || file.some(({ name }) => name === "")) throw new Error("it is empty");
    return file.map((content) => ({
      name: content.name,
      label: `${path} (${content.name})`,
      content,
    }));
  } catch (cause) {
    if (/\b(syntax|edition|message|service)\s/.test(textOf(bytes))) return undefined;
    throw new TypeError(`${path}: it is neither a .proto file nor a descriptor set`, { cause });
  }
}
