import { fileURLToPath } from "node:url";
import { assert } from "../../support/assert.ts";

Deno.test({
  name: "a few seconds of the soak pass, with broken connections and killed workers",
  ignore: Deno.build.os !== "linux",
  async fn() {
    const main = fileURLToPath(import.meta.resolve("../../soak/main.ts"));
    const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "--no-check", main, "--minutes", "0.1", "--seed", "1"],
    }).output();
    const report = new TextDecoder().decode(stdout);
    assert.equal(code, 0, report + new TextDecoder().decode(stderr));
    assert.match(report, / [1-9]\d* (cut|reset|half-close),.* [1-9]\d* worker kill\n/);
  },
});
