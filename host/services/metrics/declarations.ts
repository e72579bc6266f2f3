import { quote } from "../../../base/printable.ts";
import { messageOf } from "../../../base/rpc_error.ts";
import { key, names } from "../../config/key.ts";
import { entriesOf, readSection, type Warn } from "../../config/section.ts";
import * as kinds from "../../config/values.ts";
import { Collector, type Declaration } from "./collector.ts";

const text = key(kinds.text, "");

/** Objectives map each quantile to its allowed error, in one map or in a list of them. */
const quantiles: kinds.Kind<number[]> = (node, reading) =>
  Object.keys(kinds.variables(node, reading)!).map(Number);

const KEYS = {
  type: text,
  namespace: text,
  subsystem: text,
  help: text,
  labels: names,
  buckets: key(kinds.listOf(kinds.number), []),
  objectives: key(quantiles, []),
};

/** Reads a collector, which has the same keys in a file and in a call. */
export function readDeclaration(entry: unknown, path: string, warn: Warn): Declaration {
  type Written = Omit<Declaration, "quantiles"> & { objectives: number[] };
  const { objectives, ...rest } = readSection<Written>(entry, path, KEYS, warn);
  return { ...rest, quantiles: objectives };
}

/** Reads `metrics.collect`. What is wrong in it is only a warning, so that the file still starts. */
export function readCollect(collect: unknown, warn: Warn): Map<string, Declaration> {
  const declarations = new Map<string, Declaration>();
  function attempt(what: string, read: () => void): void {
    try {
      read();
    } catch (error) {
      warn("metrics.collect", `${what} is not served: ${messageOf(error)}`);
    }
  }
  attempt("metrics.collect", () => {
    for (const [written, entry] of entriesOf(collect, "metrics.collect")) {
      // RoadRunner reads every key of a file in lower case.
      const name = written.toLowerCase();
      attempt(`the metric ${quote(name)}`, () => {
        const declaration = readDeclaration(entry, `metrics.collect.${name}`, warn);
        declarations.set(name, new Collector(name, declaration).declaration);
      });
    }
  });
  return declarations;
}
