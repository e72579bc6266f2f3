// Today's client and server, each beside the other of the last release.
import * as currentCodec from "../../../codec/mod.ts";
import * as current from "../../../mod.ts";
import { Random } from "../../fuzz/random.ts";
import { assert } from "../../support/assert.ts";
import { EXACT_FORMATS, outline, someExactValue } from "../../support/exact_values.ts";
import { releasedTest } from "./kit.ts";

const VALUE = { map: new Map([["a", 5n]]), set: new Set([1]), $: ["undefined"] };
const PLAIN = { map: { a: 5 }, set: [1], $: ["undefined"] };

async function talk(serving, calling, format: string) {
  await using server = new serving.Server();
  server.register("S", {
    echo: (value) => value,
    make: () => VALUE,
    async *echoEach(values) {
      yield* values;
    },
    callBack: (_, { link }) => new serving.Client(link).service("Back").echo(VALUE),
    fail() {
      throw new serving.RpcError("aborted", "no", { data: VALUE, reason: "Full" });
    },
  });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  const services = { Back: { echo: (value) => value } };
  await using client = await calling.dial(address, { format, services });
  const api = client.service("S");
  assert.deepEqual(await api.echo(VALUE), PLAIN);
  assert.deepEqual(await api.make(), PLAIN);
  assert.deepEqual(await api.callBack(), PLAIN);
  assert.deepEqual(await Array.fromAsync(api.echoEach(ReadableStream.from([VALUE]))), [PLAIN]);
  const { code, message, data, reason } = await api.fail().catch((error) => error);
  assert.deepEqual([code, message, data, reason], ["aborted", "no", PLAIN, undefined]);
}

releasedTest("today's peers talk to those of the last release", [], async (folder, { step }) => {
  const released = await import(folder.url("mod.ts"));
  const releasedCodec = await import(folder.url("codec/mod.ts"));

  for (const format of EXACT_FORMATS) {
    await step(`its client calls this server in ${format}`, () => talk(current, released, format));
    await step(`this client calls its server in ${format}`, () => talk(released, current, format));
    await step(`without the option, ${format} has its bytes, values and refusals`, () => {
      const [ours, theirs] = [currentCodec[format], releasedCodec[format]];
      let compared = 0;
      for (let seed = 0; seed < 1000; seed++) {
        const value = someExactValue(new Random(seed), "cloned");
        let bytes;
        try {
          bytes = theirs.encode(value);
        } catch {
          assert.throws(() => ours.encode(value), currentCodec.CodecError, `seed ${seed}`);
          continue;
        }
        assert.deepEqual(ours.encode(value), bytes, `seed ${seed}`);
        assert.deepEqual(outline(ours.decode(bytes)), outline(theirs.decode(bytes)));
        compared++;
      }
      assert.ok(compared > 300, `only ${compared} values were compared`);
    });
  }
});
