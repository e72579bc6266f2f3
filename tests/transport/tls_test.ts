import { dial, Server } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { authority } from "../support/certificates.ts";
import { runDeno } from "../support/cli.ts";
import { failsWith, gate, serve } from "../support/rpc.ts";

const trusted = await authority();
const stranger = await authority("Stranger");
const { ca } = trusted;

async function serveTls(tls, serverOptions = {}, more = {}) {
  const runs = [];
  const S = { Who: (_, { peer }) => (runs.push(peer), peer), Echo: (value) => value, ...more };
  return { runs, ...await serve({ S }, serverOptions, { address: "tls://127.0.0.1:0", tls }) };
}

Deno.test("calls of any size go over TLS, in any protocol", async () => {
  await using served = await serveTls(await trusted.issue("server.test"));
  const large = new Uint8Array(3_000_000).map((_, i) => i % 251);
  for (const protocol of ["ferry", "msgpack-rpc"]) {
    await using client = await dial(served.address, { protocol, tls: { ca } });
    assert.match((await client.call("S.Who")).address, /^tls:\/\/127\.0\.0\.1:/);
    for (const echo of await Promise.all([1, 2, 3].map(() => client.call("S.Echo", large)))) {
      assert.deepEqual(echo, large);
    }
  }
});

Deno.test("an expired, untrusted or misnamed server certificate is refused, with the cause", async () => {
  const cases = [
    [await trusted.issue("server.test", { expired: true }), /expired/i],
    [await stranger.issue("server.test"), /issuer|verify/i],
    [await trusted.issue("other.test", { loopback: false }), /does not match|not valid for/i],
  ];
  for (const [tls, cause] of cases) {
    await using served = await serveTls(tls);
    await failsWith(dial(served.address, { tls: { ca } }), "unavailable", cause);
    assert.deepEqual(served.runs, []);
  }
});

Deno.test("serverName is the name that the certificate must have", async () => {
  await using served = await serveTls(await trusted.issue("server.test", { loopback: false }));
  await using client = await dial(served.address, { tls: { ca, serverName: "server.test" } });
  assert.equal(await client.call("S.Echo", 1), 1);
  await failsWith(
    dial(served.address, { tls: { ca, serverName: "other.test" } }),
    "unavailable",
    /other\.test/,
  );
});

Deno.test("a client certificate is demanded, verified, and shown to the hook and the handler", async () => {
  const authenticate = ({ certificate }) => certificate.subject.CN;
  await using served = await serveTls({ ...await trusted.issue("server.test"), ca }, {
    authenticate,
  });
  const refused = [{}, await stranger.issue("eve"), await trusted.issue("old", { expired: true })];
  for (const own of refused) {
    await failsWith(dial(served.address, { tls: { ca, ...own } }), "unavailable", /certificate/i);
  }
  assert.deepEqual(served.runs, []);
  for (const protocol of ["ferry", "msgpack-rpc"]) {
    await using client = await dial(served.address, {
      protocol,
      tls: { ca, ...await trusted.issue("alice") },
    });
    const { identity, certificate } = await client.call("S.Who");
    assert.equal(identity, "alice");
    assert.match(certificate.fingerprint, /^([\dA-F]{2}:){31}[\dA-F]{2}$/);
  }
});

Deno.test("TLS on one side only is an error, and the listener goes on", async () => {
  await failsWith(new Server().listen("tls://127.0.0.1:0"), "unavailable", /needs a certificate/);
  await using plain = await serve({ S: { Echo: (value) => value } });
  await failsWith(dial(plain.address.replace("tcp", "tls"), { tls: { ca } }), "unavailable");
  await using served = await serveTls(await trusted.issue("server.test"));
  await failsWith(dial(served.address.replace("tls", "tcp")), "unavailable");
  await using client = await dial(served.address, { tls: { ca } });
  assert.equal(await client.call("S.Echo", 1), 1);
});

Deno.test("a TLS server finishes its calls when it closes", async () => {
  const held = gate();
  await using served = await serveTls(await trusted.issue("server.test"), {}, {
    Held: held.handler,
  });
  await using client = await dial(served.address, { tls: { ca } });
  const pending = client.call("S.Held");
  const { release } = await held.next();
  const closed = served.server.close();
  release("done");
  assert.equal(await pending, "done");
  await closed;
});

Deno.test("TLS needs only --allow-net, and lets the process exit", async () => {
  const input = `
    import { dial, Server } from "${import.meta.resolve("../../mod.ts")}";
    const { ca, ...tls } = ${JSON.stringify({ ...await trusted.issue("server.test"), ca })};
    await using server = new Server().register({ one: () => 1 });
    const { address } = await server.listen("tls://127.0.0.1:0", { tls });
    await using client = await dial(address, { tls: { ca } });
    console.log(await client.call("one"));`;
  const run = await runDeno(["run", "--no-config", "--allow-net", "-"], { input });
  assert.deepEqual(run, { code: 0, stdout: "1\n", stderr: "" });
});
