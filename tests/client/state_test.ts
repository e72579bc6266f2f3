import { dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { failsWith, serve } from "../support/rpc.ts";

const services = { S: { Who: (_, context) => context.peer.identity ?? "nobody" } };

const reach = (client, wanted) =>
  new Promise((resolve) => {
    const stop = client.onStateChange((state) => state === wanted && resolve(stop()));
  });

Deno.test("a client that is watched reconnects with no call, and tells each change", async () => {
  const first = await serve(services);
  const client = await dial(first.address);
  const states = [client.state];
  client.onStateChange((state) => states.push(state));
  await Promise.all([reach(client, "reconnecting"), first[Symbol.asyncDispose]()]);
  const isBack = reach(client, "connected");
  await using _second = await serve(services, {}, { address: first.address });
  await isBack;
  await client.close();
  assert.deepEqual(states, ["connected", "reconnecting", "connected", "closed"]);
});

Deno.test("a client that may not reconnect is closed once its connection is lost", async () => {
  const server = await serve(services);
  await using client = await dial(server.address, { reconnect: false });
  await Promise.all([reach(client, "closed"), server[Symbol.asyncDispose]()]);
  assert.equal(client.state, "closed");
});

Deno.test("a token that is a function is asked at each connection", async () => {
  const options = { authenticate: ({ token }) => token };
  const first = await serve(services, options);
  let asked = 0;
  await using client = await dial(first.address, { token: () => Promise.resolve(`t${++asked}`) });
  assert.equal(await client.call("S.Who"), "t1");
  await first[Symbol.asyncDispose]();
  await using _second = await serve(services, options, { address: first.address });
  assert.equal(await client.call("S.Who"), "t2");
});

Deno.test("a token function that throws or never answers fails the connection", async () => {
  await using server = await serve(services);
  const token = () => Promise.reject(new Error("signed out"));
  await failsWith(dial(server.address, { token }), "unauthenticated", /token: signed out/);
  const never = { token: () => new Promise(() => {}), openingTimeout: 10 };
  await failsWith(dial(server.address, never), "unavailable", /no answer within 10 ms/);
});

Deno.test("a target of no known kind is refused", async () => {
  await failsWith(dial("ftp://127.0.0.1:1"), "invalid_argument", /begin it with one of tcp:/);
  await failsWith(dial({}), "invalid_argument", /neither a connection nor a discovery/);
});
