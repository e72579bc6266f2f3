import type { Handler } from "../request.ts";

/** Sends each request to the same host, path and query on the HTTPS port. */
export function httpsRedirect(port: number): Handler {
  const origin = `https://$1${port === 443 ? "" : `:${port}`}/`;
  return ({ url }) => {
    const location = url.replace(/^\w+:\/\/([^/]*?)(?::\d*)?\//, origin);
    return { status: 308, headers: [["Location", location]], body: null };
  };
}
