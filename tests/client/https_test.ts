import { dial, Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { authority } from "../support/certificates.ts";
import { aborted, failsWith } from "../support/rpc.ts";

async function secureServer(Test) {
  const { ca, issue } = await authority();
  const server = new Server().register("Test", Test);
  const { address } = await server.listen("tls://127.0.0.1:0", { tls: await issue("localhost") });
  const client = Deno.createHttpClient({ caCerts: [ca] });
  return {
    url: address.replace("tls:", "https:"),
    fetch: (url, init) => fetch(url, { ...init, client }),
    async [Symbol.asyncDispose]() {
      client.close();
      await server.close();
    },
  };
}

const Echo = (value) => value;

Deno.test("https:// carries Connect and JSON-RPC, to a server that is trusted", async () => {
  await using site = await secureServer({ Echo });
  for (const protocol of ["ferry", "jsonrpc2"]) {
    await using client = await dial(site.url, { protocol, fetch: site.fetch });
    assert.equal(await client.call("Test.Echo", "é"), "é");
  }
  await failsWith(dial(site.url), "unavailable", /certificate/);
});

Deno.test("http:// to a TLS port is told to use https://", async () => {
  await using site = await secureServer({ Echo });
  const response = await fetch(site.url.replace("https:", "http:"));
  assert.equal(response.status, 400);
  assert.match(await response.text(), /use https:/);
});

Deno.test("over https:// a crowd of cancelled calls costs no other call", async () => {
  const CROWD = 240;
  const [full, release] = [Promise.withResolvers(), Promise.withResolvers()];
  let count = 0;
  await using site = await secureServer({
    Echo,
    Hold: () => release.promise,
    Wait(_, { signal }) {
      if (++count === CROWD) full.resolve();
      return aborted(signal);
    },
  });
  await using client = await dial(site.url, { fetch: site.fetch });
  const held = client.call("Test.Hold");
  const controller = new AbortController();
  const { signal } = controller;
  const crowd = Promise.allSettled(
    Array.from({ length: CROWD }, () => client.call("Test.Wait", 0, { signal })),
  );
  await full.promise;
  controller.abort();
  const numbers = Array.from({ length: 50 }, (_, i) => i);
  assert.deepEqual(await Promise.all(numbers.map((n) => client.call("Test.Echo", n))), numbers);
  release.resolve("whole");
  assert.equal(await held, "whole");
  await crowd;
});
