import { X509Certificate } from "node:crypto";
import { messageOf } from "../../../base/rpc_error.ts";
import type { TlsOptions } from "../../../transport/net/tls.ts";

export const VERIFY_CLIENTS = "require_and_verify_client_cert";

/** The keys that `http.ssl` and `grpc.tls` share. */
export interface CertificateFiles {
  readonly cert: string;
  readonly key: string;
  readonly root_ca?: string;
  readonly client_auth_type?: string;
}

/** The check of clients that a section asks for, if any. It throws if Ferry cannot make it. */
export function clientCheckOf(
  section: string,
  { client_auth_type: type = "", root_ca }: Partial<CertificateFiles>,
): typeof VERIFY_CLIENTS | undefined {
  const path = `${section}.client_auth_type`;
  if (!/require|verify/i.test(type)) return undefined;
  // Serving without the check that the file asks for would let everyone in.
  if (type.toLowerCase() !== VERIFY_CLIENTS) {
    throw new Error(`${path}: the only check that Ferry makes is ${VERIFY_CLIENTS}`);
  }
  if (root_ca !== undefined) return VERIFY_CLIENTS;
  throw new Error(`${path}: expected ${section}.root_ca, to check certificates against`);
}

/** Reads the files, and tries them before an open port is given up for them. */
export async function readCertificates(
  { cert, key, root_ca }: CertificateFiles,
  section: string,
): Promise<TlsOptions> {
  const own = await explained(section, `${cert} with the key ${key}`, async () => {
    const pair = { cert: await Deno.readTextFile(cert), key: await Deno.readTextFile(key) };
    // This notices a key that is not the certificate's.
    Deno.listenTls({ hostname: "127.0.0.1", port: 0, ...pair }).close();
    return pair;
  });
  if (root_ca === undefined) return own;
  return await explained(section, `${root_ca} as root_ca`, async () => {
    const ca = await Deno.readTextFile(root_ca);
    new X509Certificate(ca);
    return { ...own, ca };
  });
}

function explained<T>(section: string, what: string, read: () => Promise<T>): Promise<T> {
  return read().catch((cause) => {
    throw new Error(`${section}: cannot use ${what}: ${messageOf(cause)}`, { cause });
  });
}
