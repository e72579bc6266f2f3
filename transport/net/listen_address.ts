/** Reads `host:port`, `[::1]:port` or `:port`, with or without `tcp://`; `undefined` if it is none. */
export function parseListenAddress(text: string): { hostname: string; port: number } | undefined {
  const match = /^(?:tcp:\/\/)?(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\w.-]*)):(\d{1,5})$/i.exec(text);
  if (match === null || Number(match[3]) > 65535) return undefined;
  return { hostname: match[1] ?? (match[2] || "0.0.0.0"), port: Number(match[3]) };
}

/** Writes a bound address as `host:port`. */
export function formatHostPort({ hostname, port }: { hostname: string; port: number }): string {
  return `${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
}
