import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import { t } from "../../../codec/mod.ts";
import { method } from "../../../mod.ts";
import type { Change } from "./collector.ts";
import type { Collectors } from "./collectors.ts";
import { readDeclaration } from "./declarations.ts";

const Metric = t.struct({ name: t.string, value: t.float64, labels: t.array(t.string) });
const Named = t.struct({ name: t.string, collector: t.any });

/** RoadRunner's `metrics.*`. */
export function metricsMethods(collectors: Collectors): object {
  const change = (change: Change) =>
    method({ input: Metric, output: t.bool }, ({ name, value, labels }) => {
      collectors.find(name).change(change, value, labels);
      return true;
    });
  return {
    Add: change("Add"),
    Sub: change("Sub"),
    Set: change("Set"),
    Observe: change("Observe"),
    Declare: method({ input: Named, output: t.bool }, ({ name, collector }) => {
      collectors.declare(name, declarationOf(collector));
      return true;
    }),
    Unregister: method({ input: t.string, output: t.bool }, (name) => {
      collectors.unregister(name);
      return true;
    }),
  };
}

function declarationOf(collector: unknown) {
  try {
    return readDeclaration(collector, "collector", () => {});
  } catch (cause) {
    throw new RpcError("invalid_argument", messageOf(cause), { cause });
  }
}
