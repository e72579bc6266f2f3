// Serves this checkout as a JSR package. Deno checks only the declarations of such a package, as it
// does of tRPC. Of a local copy it would check every line, and of a plain URL it would parse them.
import config from "../../deno.json" with { type: "json" };

const ROOT = new URL("../../", import.meta.url);
const { name, exports } = config;

export interface Registry extends AsyncDisposable {
  /** The value for `JSR_URL`. */
  readonly url: string;
  readonly specifier: string;
}

export async function serveRegistry(): Promise<Registry> {
  // Deno caches a version for ever, so each run has its own.
  const version = `0.0.${Date.now()}`;
  const files = new Map<string, BodyInit>();
  const manifest: Record<string, { size: number; checksum: string }> = {};
  for (const path of sourcesIn("")) {
    const bytes = Deno.readFileSync(new URL(path, ROOT));
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
    manifest[`/${path}`] = { size: bytes.length, checksum: `sha256-${digest.toHex()}` };
    files.set(`/${name}/${version}/${path}`, bytes);
  }
  files.set(`/${name}/meta.json`, JSON.stringify({ versions: { [version]: {} } }));
  files.set(`/${name}/${version}_meta.json`, JSON.stringify({ exports, manifest }));
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const body = files.get(new URL(url).pathname);
    return new Response(body, { status: body === undefined ? 404 : 200 });
  });
  return {
    url: `http://127.0.0.1:${server.addr.port}/`,
    specifier: `jsr:${name}@${version}`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

function* sourcesIn(folder: string): Generator<string> {
  for (const entry of Deno.readDirSync(new URL(folder, ROOT))) {
    const path = folder + entry.name;
    if (path.startsWith(".") || [...config.exclude, ...config.publish.exclude].includes(path)) {
      continue;
    }
    if (entry.isDirectory) yield* sourcesIn(`${path}/`);
    else yield path;
  }
}
