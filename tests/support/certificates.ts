// Makes X.509 certificates with WebCrypto, so that TLS tests need no tool and commit no key.
import { concat, utf8 } from "./raw_peer.ts";

function der(tag, ...parts) {
  const body = concat(parts);
  const n = body.length;
  const length = n < 128 ? [n] : n < 256 ? [0x81, n] : [0x82, n >> 8, n];
  return concat([Uint8Array.of(tag, ...length), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(0x06, Uint8Array.fromHex(hex));
const ECDSA_WITH_SHA256 = sequence(oid("2a8648ce3d040302"));
const commonName = (name) => sequence(der(0x31, sequence(oid("550403"), der(0x0c, utf8(name)))));
const extension = (id, value) => sequence(oid(id), der(0x04, value));

function time(daysFromNow) {
  const text = new Date(Date.now() + daysFromNow * 86_400_000).toISOString();
  return der(0x17, utf8(`${text.replace(/\D/g, "").slice(2, 14)}Z`));
}

function integer(bytes) {
  const trimmed = bytes.subarray(bytes.findIndex((byte) => byte !== 0));
  return der(0x02, trimmed[0] & 0x80 ? Uint8Array.of(0) : new Uint8Array(0), trimmed);
}

const pem = (label, bytes) =>
  `-----BEGIN ${label}-----\n${
    new Uint8Array(bytes).toBase64().match(/.{1,64}/g).join("\n")
  }\n-----END ${label}-----\n`;

async function issue(name, extensions, issuer, lastDay = 1) {
  const keys = await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, true, [
    "sign",
  ]);
  const body = sequence(
    der(0xa0, integer(Uint8Array.of(2))),
    integer(Uint8Array.of(1, ...crypto.getRandomValues(new Uint8Array(8)))),
    ECDSA_WITH_SHA256,
    commonName(issuer?.name ?? name),
    sequence(time(-2), time(lastDay)),
    commonName(name),
    new Uint8Array(await crypto.subtle.exportKey("spki", keys.publicKey)),
    der(0xa3, sequence(...extensions)),
  );
  const signer = issuer?.privateKey ?? keys.privateKey;
  const raw = new Uint8Array(
    await crypto.subtle.sign({ name: "ECDSA", hash: "SHA-256" }, signer, body),
  );
  const signature = sequence(integer(raw.subarray(0, 32)), integer(raw.subarray(32)));
  return {
    name,
    privateKey: keys.privateKey,
    cert: pem(
      "CERTIFICATE",
      sequence(body, ECDSA_WITH_SHA256, der(0x03, Uint8Array.of(0), signature)),
    ),
    key: pem("PRIVATE KEY", await crypto.subtle.exportKey("pkcs8", keys.privateKey)),
  };
}

/** A new authority. `issue` gives `{ cert, key }` for a host name, and for 127.0.0.1 if asked. */
export async function authority(name = "Test authority") {
  const root = await issue(name, [extension("551d13", sequence(der(0x01, Uint8Array.of(0xff))))]);
  return {
    ca: root.cert,
    async issue(host, { loopback = true, expired = false } = {}) {
      const names = [
        der(0x82, utf8(host)),
        ...loopback ? [der(0x87, Uint8Array.of(127, 0, 0, 1))] : [],
      ];
      const { cert, key } = await issue(
        host,
        [extension("551d11", sequence(...names))],
        root,
        expired ? -1 : 1,
      );
      return { cert, key };
    },
  };
}
