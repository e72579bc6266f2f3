// What a caller gets where a connection has no exact values.
import { Client, dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { connect, failsWith, serve } from "../support/rpc.ts";

const refused = (call) => failsWith(call, "unimplemented", /cannot carry exact values/);
const S = {
  echo: (value) => value,
  back: (_, { link }) => new Client(link, { exact: true }).service().echo(new Set([1])),
};

Deno.test("a call that insists on exact values fails unsent where there are none", async () => {
  for (const options of [{ format: "gob" }, { format: "binc" }, { protocol: "jsonrpc2" }]) {
    let calls = 0;
    await using pair = await connect({ S: { count: () => ++calls } }, {}, {
      ...options,
      exact: true,
    });
    const api = pair.client.service("S");
    await refused(api.count());
    await refused(pair.client.call("S.count", undefined, { exact: true }));
    assert.equal(await api.count(undefined, { exact: false }), 1);
    assert.equal(await pair.client.call("S.count"), 2);
  }
});

Deno.test("so does a callback, and a proxy that does not insist gets plain values", async () => {
  await using pair = await connect({ S }, {}, { format: "binc", services: { echo: S.echo } });
  const api = pair.client.service("S");
  await refused(api.back());
  assert.deepEqual(await api.echo(new Set([1])), [1]);
});

Deno.test("dial's option exact is for proxies, by socket, WebSocket and HTTP", async () => {
  await using server = await serve({ S });
  const set = new Set([1]);
  for (const scheme of ["tcp", "ws", "http"]) {
    for (const exact of [true, false]) {
      await using client = await dial(server.address.replace("tcp", scheme), { exact });
      assert.deepEqual(await client.service("S").echo(set), exact ? set : [1]);
      assert.deepEqual(await client.call("S.echo", set), [1]);
    }
  }
});
