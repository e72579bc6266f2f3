import { gzippedKiB, loadedCode, wholeCode } from "../../bench/size/measure.ts";
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { tempFolder } from "../support/temp_folder.ts";

function assertAtMost(files, limit) {
  const size = gzippedKiB(files);
  assert.ok(size > limit / 2 && size <= limit, `${size.toFixed(2)} KiB, and the line is ${limit}`);
}

/** Words that only a dialect, another format, shapes or a server have in their code. */
const UNUSED = /geerpc|goridge\d|"gob"|"binc"|"cbor"|new Function|This is a Ferry RPC server/i;

Deno.test("a page's bundle keeps its size, and has nothing of Deno, Node or servers", async () => {
  const whole = await wholeCode("page");
  assertAtMost(whole, 54);
  assert.equal(UNUSED.exec(whole)?.[0], undefined);
  assert.equal(/\bDeno\b|"node:|\bprocess\./.exec(whole)?.[0], undefined);
  assertAtMost(await loadedCode("page"), 39);
});

Deno.test("importing msgpack brings no other format", async () => {
  const whole = await wholeCode("msgpack");
  assertAtMost(whole, 18);
  assert.equal(UNUSED.exec(whole)?.[0], undefined);
});

Deno.test("./client and ./codec type-check with a browser's types alone", async () => {
  using folder = tempFolder();
  const lib = ["esnext", "dom", "dom.iterable", "dom.asynciterable"];
  Deno.writeTextFileSync(folder.file("deno.json"), JSON.stringify({ compilerOptions: { lib } }));
  const entries = ["dial/mod.ts", "codec/mod.ts"].map(projectPath);
  const imports = entries.map((entry) => `import ${JSON.stringify(entry)};`).join("\n");
  // The last lines show that neither runtime's types have come in.
  const absent = ["Deno", "process"].map((name) => `// @ts-expect-error\n${name};`).join("\n");
  Deno.writeTextFileSync(folder.file("page.ts"), `${imports}\n${absent}`);
  const { code, stderr } = await runDeno(["check", "page.ts"], { cwd: folder.path });
  assert.equal(code, 0, stderr);
});
