import { assert } from "../../../support/assert.ts";
import { conformance } from "../../../codec/protocols/conformance.ts";

const MiB = 1 << 20;

conformance("a body of 16 MiB goes there and back as the first call", async (world) => {
  const client = await world.dial();
  const text = "0123456789abcde.".repeat(MiB);
  assert.ok(await client.call("Test.Echo", text) === text);
}, {
  // Every protocol and every format, but not every pair: the others share netrpc's framing.
  where: ({ options: { protocol, format } }) =>
    !/^geerpc|-http$/.test(protocol) || format === "gob",
});
