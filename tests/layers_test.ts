import { dirname, join } from "node:path/posix";
import { assert } from "./support/assert.ts";
import { projectPath, runDeno } from "./support/cli.ts";

/** A file may import from its own layer and from lower ones. server/ and client/ share a rank. */
const RANKS = {
  base: -1,
  codec: 0,
  transport: 1,
  goridge: 2,
  server: 2,
  client: 2,
  dial: 3,
  "dial.ts": 3.5,
  "mod.ts": 4,
  grpc: 4,
  pool: 5,
  addons: 6,
  host: 7,
  cli: 8,
};

/** The same within pool/, from the bottom up. Its loose files stand above them all. */
const POOL_FOLDERS = "job relay process control driver worker native roadrunner direct supervisor";

function sourceFiles(path) {
  if (Deno.statSync(projectPath(path)).isFile) return path.endsWith(".ts") ? [path] : [];
  return [...Deno.readDirSync(projectPath(path))].flatMap(({ name }) =>
    sourceFiles(`${path}/${name}`)
  );
}

const sources = Object.keys(RANKS).flatMap(sourceFiles).map((file) => {
  const code = Deno.readTextFileSync(projectPath(file)).replace(/^\s*(\/\/|\/?\*).*$/gm, "");
  const imports = Array.from(
    code.matchAll(/(?:\bfrom |\bimport[ (])"([^"]+)"/g),
    (match) => match[1],
  );
  return { file, layer: file.split("/")[0], code, imports };
});

Deno.test("imports point down the layers only", () => {
  const edges = sources.flatMap(({ file, layer, imports }) =>
    imports.filter((path) => path.startsWith(".") && path.endsWith(".ts"))
      .map((path) => ({
        file,
        layer,
        target: join(dirname(file), path).split("/")[0],
      }))
  );
  assert.ok(edges.length > 500);
  assert.deepEqual(
    edges.filter(({ layer, target }) => layer !== target && !(RANKS[target] < RANKS[layer])),
    [],
  );
});

Deno.test("pool/ can be read from the bottom up", () => {
  const order = POOL_FOLDERS.split(" ");
  const rank = (path) => path.split("/").length > 2 ? order.indexOf(path.split("/")[1]) : Infinity;
  const edges = sources.filter(({ layer }) => layer === "pool").flatMap(({ file, imports }) =>
    imports.filter((path) => path.startsWith(".")).map((path) => [file, join(dirname(file), path)])
  ).filter(([, target]) => target.startsWith("pool/"));
  assert.ok(edges.length > 100);
  assert.deepEqual(edges.filter(([from, to]) => rank(to) < 0 || rank(to) > rank(from)), []);
});

Deno.test("no file of gob imports another in a circle, even for a type", () => {
  const left = new Map(
    sources.filter(({ file }) => file.startsWith("codec/formats/gob/"))
      .map(({ file, imports }) => [file, imports.map((path) => join(dirname(file), path))]),
  );
  assert.ok(left.size > 20);
  const lowest = () => [...left].find(([, targets]) => !targets.some((to) => left.has(to)))?.[0];
  while (left.delete(lowest()));
  assert.deepEqual([...left.keys()], []);
});

Deno.test("every folder opens with what it is for", () => {
  const folders = new Set(sources.map(({ file }) => dirname(file)));
  assert.ok(folders.size > 50);
  const opens = (folder) =>
    [...Deno.readDirSync(projectPath(folder))].some(({ name }) =>
      name === "README.md" || (/^(mod|\w+_services?)\.ts$/.test(name) &&
        /^\/[/*]/.test(Deno.readTextFileSync(projectPath(`${folder}/${name}`))))
    );
  assert.deepEqual([...folders].filter((folder) => !opens(folder)), []);
});

Deno.test("base/ and codec/ do no I/O and keep no timer", () => {
  const guilty = sources.filter(({ layer, code }) =>
    RANKS[layer] <= 0 && /\bDeno\.|setTimeout|setInterval|\bfetch\(/.test(code)
  );
  assert.deepEqual(guilty.map(({ file }) => file), []);
});

Deno.test("server/, client/ and the link know no dialect", () => {
  const dialect =
    /"(geerpc|netrpc|jsonrpc|msgpack-rpc|goridge)[^"]*"|protocols\/(geerpc|netrpc|jsonrpc|msgpack_rpc|goridge)/;
  const guilty = sources.filter(({ file, layer, code }) =>
    ["server", "client", "transport"].includes(layer) &&
    file !== "server/http/json_rpc.ts" &&
    dialect.test(code)
  );
  assert.deepEqual(guilty.map(({ file }) => file), []);
});

Deno.test("mod.ts and codec/mod.ts load nothing from a third party at the start", async () => {
  for (const entry of ["mod.ts", "codec/mod.ts"]) {
    const { roots, modules } = JSON.parse(
      (await runDeno(["info", "--json", import.meta.resolve(`../${entry}`)])).stdout,
    );
    const loaded = new Set(roots);
    for (const url of loaded) {
      const { dependencies = [] } = modules.find(({ specifier }) => specifier === url) ?? {};
      for (const { code, isDynamic } of dependencies) {
        if (code && !isDynamic) loaded.add(code.specifier);
      }
    }
    assert.ok(loaded.size > 20);
    assert.deepEqual([...loaded].filter((url) => !/^(file|node):/.test(url)), []);
  }
});
