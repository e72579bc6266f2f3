import { busHost } from "../host/bus_host.ts";
import { checkStorage, keys, kvOf } from "../host/kv/storage_suite.ts";
import { assert } from "../support/assert.ts";
import { authority } from "../support/certificates.ts";
import { freePorts } from "../support/free_ports.ts";
import { peerTest } from "../support/peers.ts";
import { failsWith } from "../support/rpc.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { eventually } from "../support/waiting.ts";

async function startRedis(port, flags) {
  const child = new Deno.Command("redis-server", {
    args: ["--bind", "127.0.0.1", "--save", "", ...flags],
    stdout: "null",
  }).spawn();
  (await eventually(() => Deno.connect({ hostname: "127.0.0.1", port }))).close();
  return {
    signal: (name) => child.kill(name),
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await child.status;
    },
  };
}

const storageAt = (port, more) => ({
  driver: "redis",
  config: { addrs: [`127.0.0.1:${port}`], ...more },
});

peerTest(
  "the redis driver passes the suite, and outlasts its server",
  ["redis-server"],
  async () => {
    const [port] = freePorts(1);
    const flags = ["--port", `${port}`, "--requirepass", "pa$word"];
    const password = "pa${$}word";
    await using bus = await busHost({
      kv: {
        a: storageAt(port, { password, read_timeout: "60s" }),
        b: storageAt(port, { password, db: 1, read_timeout: "60s" }),
        hasty: storageAt(port, { password, read_timeout: "200ms", dial_timeout: "1s" }),
        wrong: storageAt(port, { password: "other" }),
      },
    });
    const [a, b, hasty, wrong] = ["a", "b", "hasty", "wrong"].map((name) => kvOf(bus, name));
    await failsWith(a("Has", keys("k")), "unavailable", /Redis at 127.*ECONNREFUSED/);
    {
      await using redis = await startRedis(port, flags);
      await b("Set", keys("k"));
      await checkStorage(a);
      assert.equal((await b("Has", keys("k"))).length, 1);
      await failsWith(wrong("Has", keys("k")), "unavailable", /WRONGPASS/);
      await eventually(() => hasty("Has", keys("k")));
      redis.signal("SIGSTOP");
      await failsWith(hasty("Has", keys("k")), "unavailable", /no answer within 200 ms/);
      await failsWith(hasty("Has", keys("k")), "unavailable", /no answer within 1000 ms/);
      redis.signal("SIGCONT");
      await eventually(() => hasty("Has", keys("k")));
    }
    await failsWith(b("Has", keys("k")), "unavailable");
    await using _again = await startRedis(port, flags);
    assert.deepEqual(await b("Has", keys("k")), []);
  },
);

peerTest(
  "the redis driver checks a TLS server, and shows a certificate",
  ["redis-server"],
  async () => {
    using folder = tempFolder();
    const { ca, issue } = await authority();
    const pems = { root_ca: ca, ...await issue("localhost"), other: (await authority("Other")).ca };
    for (const [name, text] of Object.entries(pems)) {
      Deno.writeTextFileSync(
        folder.file(name),
        text,
      );
    }
    const [root_ca, cert, key, other] = Object.keys(pems).map(folder.file);
    const [port] = freePorts(1);
    await using _redis = await startRedis(port, [
      ...["--port", "0", "--tls-port", `${port}`, "--tls-ca-cert-file", root_ca],
      ...["--tls-cert-file", cert, "--tls-key-file", key],
    ]);
    await using bus = await busHost({
      kv: {
        a: storageAt(port, { tls: { root_ca, cert, key }, read_timeout: "60s" }),
        b: storageAt(port, { tls: { root_ca: other, cert, key } }),
      },
    });
    await checkStorage(kvOf(bus, "a"));
    await failsWith(kvOf(bus, "b")("Has", keys("k")), "unavailable", /certificate|issuer/i);
  },
);
