import { X509Certificate } from "node:crypto";
import { messageOf } from "../../../codec/rpc_error.ts";
import type { TlsOptions } from "../../../transport/tls.ts";
import type { SslConfig } from "../../config/host_config.ts";

/** Reads the files, and tries them before an open port is given up for them. */
export async function readCertificates({ cert, key, root_ca }: SslConfig): Promise<TlsOptions> {
  const own = await explained(`${cert} with the key ${key}`, async () => {
    const pair = { cert: await Deno.readTextFile(cert), key: await Deno.readTextFile(key) };
    // This notices a key that is not the certificate's.
    Deno.listenTls({ hostname: "127.0.0.1", port: 0, ...pair }).close();
    return pair;
  });
  if (root_ca === undefined) return own;
  return await explained(`${root_ca} as root_ca`, async () => {
    const ca = await Deno.readTextFile(root_ca);
    new X509Certificate(ca);
    return { ...own, ca };
  });
}

function explained<T>(what: string, read: () => Promise<T>): Promise<T> {
  return read().catch((cause) => {
    throw new Error(`http.ssl: cannot use ${what}: ${messageOf(cause)}`, { cause });
  });
}
