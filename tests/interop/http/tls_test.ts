import { tempFolder } from "../../host/http/harness.ts";
import { startSite } from "../../host/http/site.ts";
import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { curl, curlJson, PHP, run } from "./support.ts";

const PEERS = ["php", "curl", "openssl"];

async function certify(folder: string, name: string) {
  const ssl = {
    address: "127.0.0.1:0",
    cert: `${folder}/${name}.crt`,
    key: `${folder}/${name}.key`,
  };
  await run(
    "openssl",
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1".split(" "),
    ...["-subj", `/CN=${name}`, "-addext", "subjectAltName=IP:127.0.0.1"],
    ...["-out", ssl.cert, "-keyout", ssl.key],
  );
  return ssl;
}

peerTest("HTTPS speaks both versions, and plain HTTP is redirected to it", PEERS, async () => {
  using folder = tempFolder();
  const ssl = await certify(folder.path, "one");
  await using site = await startSite({ ssl: { ...ssl, redirect: true } }, PHP.json);
  const [plain, secure] = site.urls;
  const ways = [["--http1.1", "HTTP/1.1", plain], ["--http2", "HTTP/2.0", secure]];
  for (const [flag, version, start] of ways) {
    const args = ["--cacert", ssl.cert, flag, "-L", "-H", "Cookie: a=1", "-d", "b=2"];
    const { protocol, uri, body } = await curlJson(...args, `${start}/p?q`);
    assert.deepEqual([protocol, uri, body], [version, `${secure}/p?q`, { b: "2" }]);
  }
  const split = `${secure}/reply?status=200&h[X-A][]=a%0D%0Ab%01&h[Connection][]=close`;
  assert.match(await curl("--cacert", ssl.cert, "--http2", "-i", split), /x-a: a {2}b.*body$/s);
});

peerTest("a reload takes a new certificate, and refuses a wrong key", PEERS, async () => {
  using folder = tempFolder();
  const [one, two] = [await certify(folder.path, "one"), await certify(folder.path, "two")];
  const pool = { num_workers: 1 };
  await using site = await startSite({ ssl: one }, PHP.json);
  const get = (cert: string) => curl("--cacert", cert, `${site.urls[1]}/reply?status=200`);
  await assert.rejects(
    site.reload({ pool, ssl: { ...two, key: one.key } }),
    /http\.ssl: cannot use/,
  );
  assert.equal(await get(one.cert), "body");
  await site.reload({ pool, ssl: two });
  assert.equal(await get(two.cert), "body");
  await assert.rejects(get(one.cert), /curl: \(60\)/);
});
