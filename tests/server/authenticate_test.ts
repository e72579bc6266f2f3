import { protocolNamed, protocolNames } from "../../codec/protocols/registry.ts";
import { dial, RpcError } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { callFrame, HANDSHAKE, RawPeer } from "../support/raw_peer.ts";
import { failsWith, serve } from "../support/rpc.ts";

async function guarded(authenticate, options = {}) {
  const runs = [];
  const Who = (_, { peer }) => (runs.push(peer), peer.identity);
  return { runs, ...await serve({ S: { Who } }, { authenticate, ...options }) };
}

Deno.test("what the hook returns reaches handlers", async () => {
  await using served = await guarded(({ token, address }) => Promise.resolve({ token, address }));
  await using client = await dial(served.address, { token: "s3cret\n" });
  assert.deepEqual(await client.call("S.Who"), {
    token: "s3cret\n",
    address: served.runs[0].address,
  });
});

Deno.test("a refused token runs no handler, however the hook refuses", async () => {
  const verdicts = {
    no: () => false,
    nothing() {},
    null: () => null,
    empty: () => "",
    crash() {
      throw new Error("database password is hunter2");
    },
    denied() {
      throw new RpcError("permission_denied", "banned");
    },
  };
  await using served = await guarded(({ token }) => verdicts[token]?.());
  for (const token of ["no", "nothing", "null", "empty", "crash"]) {
    await failsWith(
      dial(served.address, { token }),
      "unauthenticated",
      /credential was not accepted$/,
    );
  }
  await failsWith(dial(served.address, { token: "denied" }), "permission_denied", /banned/);
  await failsWith(dial(served.address), "unauthenticated", /needs a token/);
  using eager = await RawPeer.connect(served.address);
  await eager.send(HANDSHAKE, callFrame(1, "S.Who", 0));
  assert.equal(JSON.parse(await eager.rest()).Code, "unauthenticated");
  assert.deepEqual(served.runs, []);
});

Deno.test("a hook that never answers ends in a refusal", async () => {
  await using served = await guarded(() => new Promise(() => {}), { openingTimeout: 30 });
  await failsWith(dial(served.address), "deadline_exceeded", /within 30 ms/);
});

Deno.test("protocols that cannot carry a credential are refused, even by a hook that takes all", async () => {
  await using served = await guarded(() => true);
  for (
    const protocol of protocolNames().filter((name) => !protocolNamed(name).features.credential)
  ) {
    await failsWith(
      dial(served.address, { protocol, token: "t" }),
      "unimplemented",
      /cannot carry a token/,
    );
    const attempt = async () => {
      await using client = await dial(served.address, { protocol });
      await client.call("S.Who", 1);
    };
    await failsWith(attempt(), "unauthenticated", /cannot carry/);
  }
  assert.deepEqual(served.runs, []);
});
