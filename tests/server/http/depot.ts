// The service of depot.proto.
import { RpcError } from "../../../mod.ts";

export const Depot = {
  Get(crate, { metadata, responseHeaders, responseTrailers }) {
    if (metadata["trace-bin"]) responseHeaders.set("trace-bin", metadata["trace-bin"]);
    if (metadata["trace-bin"]) responseTrailers.append("cost", "3");
    if (crate.grams >= 0) return crate;
    throw new RpcError("out_of_range", "100% too light ☺", { reason: "Light", data: { least: 0 } });
  },
  async *List({ grams }, { responseHeaders, responseTrailers }) {
    responseHeaders.set("total", String(grams));
    for (let i = 1; i <= grams; i++) yield { grams: i };
    responseTrailers.set("last", String(grams));
  },
  async Weigh(crates) {
    let grams = 0;
    for await (const crate of crates) grams += crate.grams;
    return { grams };
  },
};
