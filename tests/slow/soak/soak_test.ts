import { fileURLToPath } from "node:url";
import { assert } from "../../support/assert.ts";

async function soak(...flags) {
  const main = fileURLToPath(import.meta.resolve("../../soak/main.ts"));
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--no-check", main, "--minutes", "0.1", "--seed", "1", ...flags],
  }).output();
  const report = new TextDecoder().decode(stdout);
  assert.equal(code, 0, report + new TextDecoder().decode(stderr));
  return report;
}

Deno.test({
  name: "a few seconds of the soak pass, with broken connections and killed workers",
  ignore: Deno.build.os !== "linux",
  async fn() {
    assert.match(await soak(), / [1-9]\d* (cut|reset|half-close),.* [1-9]\d* worker kill\n/);
  },
});

Deno.test({
  name: "with resumption, no call of the soak fails, though connections are cut every 100 ms",
  ignore: Deno.build.os !== "linux",
  async fn() {
    assert.match(await soak("--resume"), /\n(\d+) calls: \1 answered\n.* [1-9]\d+ cut,/);
  },
});

Deno.test({
  name: "a few seconds of the soak pass by gRPC",
  ignore: Deno.build.os !== "linux",
  async fn() {
    assert.match(
      await soak("--grpc"),
      / [1-9]\d* (cut|reset|half-close),.* [1-9]\d* worker kill\n/,
    );
  },
});
