// From `.proto` sources and descriptor sets to one set of services, with imports resolved.
import type { FileDescriptorProto } from "@bufbuild/protobuf/wkt";
import type { StructNode } from "../../shape/node.ts";
import { Schema, WELL_KNOWN_FILES } from "../schema.ts";
import { describeFile } from "./describe.ts";
import { Linker } from "./link.ts";
import { Outline } from "./outline.ts";

export interface Source {
  /** What others import it as. */
  readonly name: string;
  /** What errors call it. */
  readonly label: string;
  /** Its text, or its descriptor if it came compiled. */
  readonly content: string | FileDescriptorProto;
}

interface CompileOptions {
  /** Finds an import, which may be one of the sources under another name. */
  readonly findImport?: (name: string, importer: Source) => Source | undefined;
  readonly structs?: ReadonlyMap<string, StructNode>;
}

/** Throws a `TypeError` that starts with the file and line of the first fault. */
export function compile(sources: readonly Source[], options: CompileOptions = {}): Schema {
  const given = new Map(sources.map((source) => [source.name, source]));
  const files = new Map<string, FileDescriptorProto>();
  const placers = new Map<string, (symbol: string) => string>();
  const linker = new Linker();

  function find(name: string, importer: Source): Source | undefined {
    const content = WELL_KNOWN_FILES.get(name);
    if (content) return given.get(name) ?? { name, label: name, content };
    const isCompiled = typeof importer.content !== "string";
    return (isCompiled ? given.get(name) : undefined) ?? options.findImport?.(name, importer) ??
      given.get(name);
  }

  function load(source: Source, importers: readonly string[]): void {
    const { name, label, content } = source;
    if (files.has(name)) return;
    const isText = typeof content === "string";
    const outline = new Outline(label, isText ? content : "");
    const file = isText ? describeFile(name, content, outline) : content;
    const local = (symbol: string) =>
      outline.nearest(file.package === "" ? symbol : symbol.slice(file.package.length + 1));
    const chain = [...importers, name];
    file.dependency.forEach((path, i) => {
      const imported = find(path, source);
      if (!imported) throw outline.error(`"${path}`, `cannot find the import "${path}"`);
      if (chain.includes(imported.name)) {
        throw outline.error(`"${path}`, `the imports go round: ${[...chain, path].join(" -> ")}`);
      }
      load(imported, chain);
      file.dependency[i] = imported.name;
    });
    const blame = (symbol: string, problem: string) => outline.error(local(symbol), problem);
    linker.add(file, blame);
    if (isText) linker.link(file, blame);
    files.set(name, file);
    placers.set(name, (symbol) => outline.place(local(symbol)));
  }

  for (const source of sources) load(source, []);
  return new Schema([...files.values()], {
    serves: (file) => given.has(file),
    placeOf: (file, symbol) => placers.get(file)!(symbol),
    structs: options.structs,
  });
}
