// Writes the `.proto` of methods whose shapes have field numbers. It loads no library.
import type { StructNode } from "../shape/node.ts";
import { qualify, scopeOf } from "./names.ts";
import type { Proto } from "./proto.ts";
import { FileWriter, Refusal, type ShapedMethod } from "./shape_file.ts";

interface ShapedFiles {
  /** One for each package. */
  readonly files: { name: string; package: string; text: string }[];
  /** The struct that each message was made from. */
  readonly structs: Map<string, StructNode>;
  /** Why each of the other methods has no protobuf form. */
  readonly refusals: Map<string, string>;
}

/** A service that `proto` declares is that file's alone, and is left out. */
export function protoOfShapes(all: readonly ShapedMethod[], proto?: Proto): ShapedFiles {
  const registered = new Set(all.map(({ name }) => name));
  const declared = new Set(
    proto?.methods.flatMap(({ names }) =>
      names.filter((name) => registered.has(name)).slice(0, 1).map(scopeOf)
    ),
  );
  const methods = all.filter(({ name }) => !declared.has(scopeOf(name)));
  const refusals = new Map<string, string>();
  const writers = new Map<string, FileWriter>();
  const structs = new Map<string, StructNode>();
  const packageOf = ({ name }: ShapedMethod) => scopeOf(scopeOf(name));
  const taken = new Set(methods.flatMap(({ name }) => prefixesOf(name)));
  const usable = methods.filter((method) => {
    try {
      // A trial on its own, so that a refused method leaves nothing behind.
      new FileWriter(packageOf(method), new Set(), new Map()).add(method);
      return true;
    } catch (thrown) {
      if (!(thrown instanceof Refusal)) throw thrown;
      refusals.set(method.name, thrown.message);
    }
  });
  const packages = new Set(usable.flatMap((method) => prefixesOf(packageOf(method))));
  for (const method of usable) {
    const name = packageOf(method);
    const service = scopeOf(method.name);
    if (packages.has(service)) {
      refusals.set(method.name, `${service} would be both a service and a package`);
      continue;
    }
    if (!writers.has(name)) writers.set(name, new FileWriter(name, taken, structs));
    writers.get(name)!.add(method);
  }
  const files = Array.from(writers, ([name, writer]) => (
    {
      name: `${qualify(name, "ferry").replaceAll(".", "/")}.proto`,
      package: name,
      text: writer.text(),
    }
  ));
  return { files, structs, refusals };
}

const prefixesOf = (name: string): string[] =>
  name === "" ? [] : [name, ...prefixesOf(scopeOf(name))];
