// One test for each kind of fault that the fuzzer has found.
import { json } from "../../codec/mod.ts";
import { parseConfig } from "../../host/config/parse_config.ts";
import { assert } from "../support/assert.ts";
import { utf8 } from "./bytes.ts";

Deno.test("an address's scheme may be in any case", () => {
  for (const address of ["tcp://Host:6001", "unix://Rr.sock"]) {
    const written = address.replace(/^\w+/, (scheme) => scheme.toUpperCase());
    const { config } = parseConfig(`rpc: {listen: "${written}"}\nserver: {relay: "${written}"}`);
    assert.equal(config.rpc!.listen, address);
    assert.equal(config.server.relay, address);
  }
});

Deno.test("a JSON stream that ends too soon fails at its last byte, not past it", async () => {
  for (const text of ["[1", "[\n", '[1,{"a"']) {
    for (const decoder of [json.decoderStream(), json.itemDecoderStream()]) {
      const values = Array.fromAsync(ReadableStream.from([utf8(text)]).pipeThrough(decoder));
      await assert.rejects(values, { name: "CodecError", offset: text.length });
    }
  }
});
