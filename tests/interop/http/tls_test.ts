import { startSite } from "../../host/http/site.ts";
import { assert } from "../../support/assert.ts";
import { authority } from "../../support/certificates.ts";
import { peerTest } from "../../support/peers.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { curl, curlJson, PHP } from "./support.ts";

const PEERS = ["php", "curl"];

async function certify(folder: string, name: string) {
  const issuer = await authority(name);
  const pem = { ca: issuer.ca, ...await issuer.issue("localhost") };
  const [ca, cert, key] = (["ca", "cert", "key"] as const).map((part) => {
    Deno.writeTextFileSync(`${folder}/${name}.${part}`, pem[part]);
    return `${folder}/${name}.${part}`;
  });
  return { ca, ssl: { address: "127.0.0.1:0", cert, key } };
}

peerTest("HTTPS speaks both versions, and plain HTTP is redirected to it", PEERS, async () => {
  using folder = tempFolder();
  const { ca, ssl } = await certify(folder.path, "one");
  await using site = await startSite({ ssl: { ...ssl, redirect: true } }, PHP.json);
  const [plain, secure] = site.urls;
  const ways = [["--http1.1", "HTTP/1.1", plain], ["--http2", "HTTP/2.0", secure]];
  for (const [flag, version, start] of ways) {
    const args = ["--cacert", ca, flag, "-L", "-H", "Cookie: a=1", "-d", "b=2"];
    const { protocol, uri, body } = await curlJson(...args, `${start}/p?q`);
    assert.deepEqual([protocol, uri, body], [version, `${secure}/p?q`, { b: "2" }]);
  }
  const split = `${secure}/reply?status=200&h[X-A][]=a%0D%0Ab%01&h[Connection][]=close`;
  assert.match(await curl("--cacert", ca, "--http2", "-i", split), /x-a: a {2}b.*body$/s);
});

peerTest("with root_ca, only a client with a certificate of it is served", PEERS, async () => {
  using folder = tempFolder();
  const [own, other] = [await certify(folder.path, "own"), await certify(folder.path, "other")];
  const ssl = { ...own.ssl, root_ca: own.ca, client_auth_type: "require_and_verify_client_cert" };
  await using site = await startSite({ ssl }, PHP.json);
  const get = (...args: string[]) =>
    curl("--cacert", own.ca, ...args, `${site.urls[1]}/reply?status=200`);
  for (const version of ["--http1.1", "--http2"]) {
    assert.equal(await get(version, "--cert", own.ssl.cert, "--key", own.ssl.key), "body");
    await assert.rejects(get(version, "--cert", other.ssl.cert, "--key", other.ssl.key));
    await assert.rejects(get(version));
  }
  const noAuthority = site.reload({ ssl: { ...ssl, root_ca: own.ssl.key } });
  await assert.rejects(noAuthority, /http\.ssl: cannot use .* as root_ca/);
});

peerTest("a reload takes a new certificate, and refuses a wrong key", PEERS, async () => {
  using folder = tempFolder();
  const [one, two] = [await certify(folder.path, "one"), await certify(folder.path, "two")];
  const pool = { num_workers: 1 };
  await using site = await startSite({ ssl: one.ssl }, PHP.json);
  const get = (ca: string) => curl("--cacert", ca, `${site.urls[1]}/reply?status=200`);
  await assert.rejects(
    site.reload({ pool, ssl: { ...two.ssl, key: one.ssl.key } }),
    /http\.ssl: cannot use/,
  );
  assert.equal(await get(one.ca), "body");
  await site.reload({ pool, ssl: two.ssl });
  assert.equal(await get(two.ca), "body");
  await assert.rejects(get(one.ca), /curl: \(60\)/);
});
