import * as fc from "../../packages/fast_check.ts";
import { assert } from "../../support/assert.ts";
import { concat, DIALECTS, greetedPair, openWire, textOf } from "./harness.ts";

const CALLS = [{ Text: 'a "b" é', List: [1, -300] }, "text", 7].map((body, i) => (
  { kind: "call", id: i + 1, method: "A.B", body }
));

/** Overwrites a few bytes. JSON's punctuation is favoured, since it changes the most. */
const edits = fc.array(
  fc.tuple(
    fc.nat(),
    fc.oneof(fc.nat(255), fc.constantFrom(...new TextEncoder().encode('{}[]",:\\ 0'))),
  ),
  { minLength: 1, maxLength: 3 },
);

Deno.test("a damaged request is answered or refused, and never trips the wire up", async () => {
  for (const { name, options } of DIALECTS) {
    const { client, greeting } = greetedPair(options);
    const sound = concat(greeting, client.send(...CALLS));
    const property = fc.property(edits, (changes) => {
      const bytes = sound.slice();
      for (const [at, byte] of changes) {
        bytes[bytes.length - 1 - at % Math.min(bytes.length, 300)] = byte;
      }
      const server = openWire(options.protocol, "server");
      let calls;
      try {
        calls = server.feed(bytes).filter(({ kind, oneWay }) => kind === "call" && !oneWay);
      } catch (error) {
        return assert.match(
          error.name,
          /^(CodecError|RpcError|FrameError)$/,
          `${name}: ${error.stack}`,
        );
      }
      const replies = calls.map(({ id, echo, error }) => ({
        kind: "reply",
        id,
        echo,
        error,
        body: "ok",
      }));
      const answer = server.send(...replies);
      assert.ok(replies.length === 0 || answer.length > 0, name);
      if (!options.protocol.startsWith("jsonrpc")) return;
      for (const line of textOf(answer).split(/(?<=[}\]])\n(?=[{[]|$)/).slice(0, -1)) {
        JSON.parse(line);
      }
    });
    await fc.assert(property, { seed: 4, numRuns: 200 });
  }
});
