import { messageOf } from "../../codec/rpc_error.ts";
import type { SslConfig } from "../config/host_config.ts";
import type { Certificate } from "./listener.ts";

/** Reads the files, and tries them on a port of its own before an open one is given up for them. */
export async function readCertificate(ssl: SslConfig): Promise<Certificate> {
  try {
    const certificate = {
      cert: await Deno.readTextFile(ssl.cert),
      key: await Deno.readTextFile(ssl.key),
    };
    Deno.listenTls({ hostname: "127.0.0.1", port: 0, ...certificate }).close();
    return certificate;
  } catch (error) {
    const message = `http.ssl: cannot use ${ssl.cert} with the key ${ssl.key}: ${messageOf(error)}`;
    throw new Error(message, { cause: error });
  }
}
