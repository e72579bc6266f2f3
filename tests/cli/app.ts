import { t } from "../../codec/mod.ts";
import { method } from "../../mod.ts";

export { Arith } from "../../examples/arith.ts";

export const App = {
  Echo: (value) => value,
  Metadata: (_, { metadata }) => metadata,
  Length: method({ input: t.string, output: t.int }, (text) => text.length),
  Hang: () => new Promise(() => {}),
  Throw(text) {
    throw new Error(text);
  },
  AfterSigterm: () =>
    new Promise((resolve) =>
      Deno.addSignalListener("SIGTERM", () => setTimeout(resolve, 0, "finished"))
    ),
};
