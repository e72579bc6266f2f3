// One test for each kind of fault that the fuzzer has found.
import { parseConfig } from "../../host/config/parse_config.ts";
import { assert } from "../support/assert.ts";

Deno.test("an address's scheme may be in any case", () => {
  for (const address of ["tcp://Host:6001", "unix://Rr.sock"]) {
    const written = address.replace(/^\w+/, (scheme) => scheme.toUpperCase());
    const { config } = parseConfig(`rpc: {listen: "${written}"}\nserver: {relay: "${written}"}`);
    assert.equal(config.rpc!.listen, address);
    assert.equal(config.server.relay, address);
  }
});
