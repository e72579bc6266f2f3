import { dial, Server } from "../../../../mod.ts";
import { assert } from "../../../support/assert.ts";
import { VERSIONS } from "./support.ts";

for (const protocol of Object.values(VERSIONS)) {
  Deno.test(`${protocol}: a caller is told that its argument is over the limit`, async () => {
    await using server = new Server({ maxMessageBytes: 4096 });
    server.register({ size: (bytes) => `${bytes.length}` });
    const { address } = await server.listen("tcp://127.0.0.1:0");
    await using client = await dial(address, { protocol });
    await assert.rejects(client.call("size", new Uint8Array(5000)), {
      code: "resource_exhausted",
      message: /over the limit of 4096/,
    });
  });
}

for (const protocol of ["goridge1", "goridge2.0"]) {
  Deno.test(`${protocol}: a late reply is not taken for the next call's`, async () => {
    const [started, released] = [Promise.withResolvers(), Promise.withResolvers()];
    await using server = new Server();
    server.register({
      slow: () => (started.resolve(), released.promise),
      echo: (value) => value,
    });
    const { address } = await server.listen("tcp://127.0.0.1:0");
    await using client = await dial(address, { protocol });
    const abort = new AbortController();
    const slow = client.call("slow", null, { signal: abort.signal });
    await started.promise;
    abort.abort();
    await assert.rejects(slow, { code: "cancelled" });
    const next = client.call("echo", "mine");
    released.resolve("late");
    assert.equal(await next, "mine");
  });
}
