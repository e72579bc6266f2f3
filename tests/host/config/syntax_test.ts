import * as fc from "../../packages/fast_check.ts";
import { Buffer } from "node:buffer";
import { ConfigError } from "../../../host/config/config_error.ts";
import { parseConfig } from "../../../host/config/parse_config.ts";
import { MAX_FILE_BYTES } from "../../../host/config/syntax/document.ts";
import { MAX_DEPTH } from "../../../host/config/syntax/node.ts";
import { MAX_ALIASED_SIZE } from "../../../host/config/syntax/yaml.ts";
import { assert } from "../../support/assert.ts";

const SAMPLES = {
  "a.yaml": `# café
version: "3"
server:
  command: php wörker.php
http:
  address: :8080
  pool:
    num_workers: 4
`,
  "a.json": `{
\t// café
\t"version": "3",
\t"server": { "command": "php wörker.php" },
\t"http": {
\t\t"address": ":8080",
\t\t"pool": {
\t\t\t"num_workers": 4,
}}}`,
  "a.toml": `# café
version = "3"
server.command = """
php wörker.php"""
[http]
address = ":8080"
[http."pool"]
num_workers = 4
`,
};

const refuses = (source, name, message) =>
  assert.throws(() => parseConfig(source, { name }), { name: "ConfigError", message });

Deno.test("the three syntaxes agree, in each encoding and with each line ending", () => {
  const expected = parseConfig(SAMPLES["a.yaml"]).config;
  assert.equal(expected.server.command, "php wörker.php");
  assert.equal(expected.http.pool.num_workers, 4);
  for (const [name, sample] of Object.entries(SAMPLES)) {
    for (const ending of ["\n", "\r\n", "\r"]) {
      for (const mark of ["", "\ufeff"]) {
        const text = mark + sample.replaceAll("\n", ending);
        const wide = () => Buffer.from(text, "utf16le");
        for (const source of [text, Buffer.from(text), wide(), wide().swap16()]) {
          assert.deepEqual(parseConfig(source, { name }).config, expected);
        }
      }
    }
  }
});

Deno.test("a wrong value is reported with its file, line, key and what was expected", () => {
  for (const [name, sample] of Object.entries(SAMPLES)) {
    for (const ending of ["\n", "\r\n"]) {
      refuses(
        sample.replace("4", '"many"').replaceAll("\n", ending),
        name,
        `${name}:8: http.pool.num_workers: expected a whole number from 0 to 500, got "many"`,
      );
    }
  }
});

Deno.test("TOML lines are found past multi-line values, in arrays and in inline tables", () => {
  const head = `note = '''\n[http]\nraw_body = 1\n'''\nat = 1979-05-27 07:32:00 # [x]\n`;
  refuses(`${head}[http]\nraw_body = 7`, "a.toml", /^a\.toml:7: http\.raw_body/);
  refuses(`[http]\ntrusted_subnets = [\n"::1", # ]\n"x",\n]`, "a.toml", /^a\.toml:4: /);
  refuses(`\nhttp = { pool = { debug = 3 } }`, "a.toml", /^a\.toml:2: http\.pool\.debug/);
  refuses(`[[server.env]]\nA = 1\n[[server.env]]\n\nB = []`, "a.toml", /^a\.toml:5: server\.env/);
});

Deno.test("broken syntax is reported with its line", () => {
  refuses("http:\n  a: [1\n  b: 2", "a.yaml", /^a\.yaml:3: not valid YAML/);
  refuses("http:\n\taddress: x", "a.yaml", /^a\.yaml:2: not valid YAML: Tabs/);
  refuses("a: 1\n---\nb: 2", "a.yaml", /^a\.yaml:3: expected one YAML document/);
  refuses('{\n"a": 1\n"b": 2}', "a.json", /^a\.json:3: not valid JSON: expected "," or "}"/);
  refuses('{"a":\n"C:\\www"}', "a.json", /^a\.json:2: not valid JSON: .*backslash/);
  refuses('{"a": 1} x', "a.json", /expected the end of the file/);
  refuses("a = 1\nb = ", "a.toml", /^a\.toml:2: not valid TOML/);
  refuses("- a", "a.yaml", "a.yaml:1: expected a map of sections, got a list");
});

Deno.test("a key that is set twice in one file is refused, however it is spelled", () => {
  refuses("a: 1\na: 2", "a.yaml", 'a.yaml:2: "a" is set twice, first on line 1');
  refuses('{"a": 1,\n"a": 2}', "a.json", /^a\.json:2: "a" is set twice/);
  refuses("http.address: :1\nHTTP:\n  Address: :2", "a.yaml", /:3: HTTP\.Address is set twice/);
});

Deno.test("a legacy code page is accepted in a comment and refused in a value", () => {
  const latin = (text) => Buffer.from(text, "latin1");
  assert.equal(parseConfig(latin("# é\nserver.command: a")).config.server.command, "a");
  refuses(latin("\nserver.command: é"), "a.yaml", /^a\.yaml:2: server\.command: not valid UTF-8/);
});

Deno.test("a code page that breaks the syntax is named as the cause", () => {
  refuses(Buffer.from('a = "\x83\\x"', "latin1"), "a.toml", /^a\.toml:1: not valid UTF-8/);
});

Deno.test("no-break spaces from a web page count as spaces, except inside a value", () => {
  const pasted = (text, name) => parseConfig(text.replaceAll(" ", "\u00a0"), { name }).config;
  assert.equal(pasted("server:\n  env:\n    - A: b c").server.env.A, "b\u00a0c");
  assert.equal(pasted("server.env.A = 'b c'", "a.toml").server.env.A, "b\u00a0c");
});

Deno.test("YAML anchors and merge keys work, and the map's own keys win", () => {
  const { config } = parseConfig(`
x-base: &base { num_workers: 2, max_jobs: 9 }
http:
  pool:
    num_workers: 3
    <<: *base`);
  assert.deepEqual([config.http.pool.num_workers, config.http.pool.max_jobs], [3, 9]);
});

Deno.test("aliases that multiply or refer to themselves are refused", () => {
  const levels = Array.from(
    { length: 30 },
    (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}, *a${level}]`,
  );
  refuses(["a0: &a0 x", ...levels].join("\n"), "a.yaml", /aliases repeat more than/);
  refuses("a: &a [*a]", "a.yaml", /^a\.yaml:1: no anchor &a/);
  const repeated = (times) =>
    `a: &a ${"x".repeat(MAX_ALIASED_SIZE / 64 - 16)}\nb: [${"*a, ".repeat(times)}]`;
  assert.equal(parseConfig(repeated(64)).config.sections.b.length, 64);
  refuses(repeated(65), "a.yaml", /^a\.yaml:2: aliases repeat/);
});

Deno.test("nesting is accepted up to its limit, in each syntax and through aliases", () => {
  const nest = (depth, core = "1") => "[".repeat(depth - 1) + core + "]".repeat(depth - 1);
  const forms = [
    ["a.yaml", (depth) => `a: ${nest(depth)}`],
    ["a.yaml", (depth) => `b: &b [[1]]\na: ${nest(depth - 2, "*b")}`],
    ["a.json", (depth) => `{"a": ${nest(depth)}}`],
    ["a.toml", (depth) => `a = ${nest(depth)}`],
  ];
  for (const [name, form] of forms) {
    assert.deepEqual(parseConfig(form(MAX_DEPTH), { name }).config.sections.a.flat(Infinity), [1]);
    refuses(form(MAX_DEPTH + 1), name, /nested deeper than 64/);
    assert.throws(() => parseConfig(form(20_000), { name }), ConfigError);
  }
});

Deno.test("a file is accepted up to the size limit", () => {
  assert.equal(parseConfig("#".repeat(MAX_FILE_BYTES)).config.http, undefined);
  refuses("#".repeat(MAX_FILE_BYTES + 1), "a.yaml", /larger than the limit of 1048576 bytes/);
});

Deno.test("thousands of dotted keys gather in one section", () => {
  const lines = Array.from({ length: 10_000 }, (_, n) => `server.env.k${n}: 1\nmine.k${n}: 1`);
  const { server, sections } = parseConfig(lines.join("\n")).config;
  assert.deepEqual([server.env, sections.mine].map((map) => Object.keys(map).length), [1e4, 1e4]);
});

Deno.test("a key named __proto__ is an ordinary key", () => {
  const parsed = parseConfig(
    "__proto__: { __proto__: { a: 1 } }\nlogs.channels.__proto__.level: warn\nconstructor.b: 2",
  );
  assert.deepEqual(Object.keys(parsed.config.sections), ["__proto__", "constructor"]);
  assert.match(JSON.stringify(parsed.print()), /"channels":{"__proto__":{"level":"warn"}}/);
  assert.deepEqual([{}.a, {}.level], [undefined, undefined]);
});

Deno.test("a damaged file gives a configuration or a ConfigError, and nothing else", async () => {
  const scraps = fc.constantFrom(..."\"'[]{}:,=.#&*!|>-?\n\t \\$0\0", "<<", "${", "null", "'''");
  const edits = fc.array(fc.tuple(fc.nat(140), fc.nat(6), scraps), { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.property(fc.constantFrom(...Object.entries(SAMPLES)), edits, ([name, sample], changes) => {
      const text = changes.reduce(
        (text, [at, cut, scrap]) => text.slice(0, at) + scrap + text.slice(at + cut),
        sample,
      );
      try {
        return "version" in parseConfig(text, { name }).print({ defaults: true });
      } catch (error) {
        return error instanceof ConfigError && error.message.startsWith(`${name}:`);
      }
    }),
    { seed: 6, numRuns: 3000 },
  );
});
