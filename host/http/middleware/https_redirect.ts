import type { Handler } from "../request.ts";

/** Sends each request to the same host, path and query on the HTTPS port. */
export function httpsRedirect(port: number): Handler {
  return ({ url }) => {
    const target = new URL(url.replace(/^[^:]*/, "https"));
    target.port = String(port);
    return { status: 308, headers: [["Location", target.href]], body: null };
  };
}
