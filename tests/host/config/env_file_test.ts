import { Buffer } from "node:buffer";
import { parseEnvFile } from "../../../host/config/env_file.ts";
import { loadConfig } from "../../../host/config/load_config.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const parse = (text: string) =>
  Object.fromEntries(parseEnvFile(text, ".env", (name) => name === "OUTER" ? "out" : undefined));

Deno.test("an env file has comments, quotes, escapes and variables", () => {
  const cases = [
    ["A=", ""],
    ["# note\r\n\r\nexport A = b c  # note\r\n", "b c"],
    ["A: b#c", "b#c"],
    ["A= # note", ""],
    ["A='$OUTER \\n'", "$OUTER \\n"],
    ['A="say \\"x\\"\\n\\$OUTER" # note', 'say "x"\n$OUTER'],
    ['A="two\nlines"', "two\nlines"],
    ['B=b\nA="${B}-$OUTER-${UNSET}"', "b-out-"],
    ["A=base64:aGk=", "base64:aGk="],
    ["A=1\nA=2", "2"],
    ["A=pa$word", "pa$word"],
    ['b=1\nA="$2y$10$Abc.${b}"', "$2y$10$Abc.1"],
    ["A=1 # caf\ufffd", "1"],
  ];
  for (const [text, value] of cases) assert.equal(parse(text).A, value, text);
});

Deno.test("a bad line of an env file is named, and not quoted", () => {
  for (const line of ["secret", 'A="secret', "A='secret", "=secret", "A=secret\0"]) {
    assert.throws(
      () => parse(`B=1\n\n${line}`),
      ({ message }) => message === ".env:3: expected NAME=value, with any quotes closed",
    );
  }
});

Deno.test("each load reads envfile anew, and a missing one is a warning", () => {
  using folder = tempFolder();
  const yaml = 'version: "3"\nenvfile: vars\nrpc.listen: tcp://127.0.0.1:${ENV_FILE_PORT:-1}';
  Deno.writeTextFileSync(folder.file(".rr.yaml"), yaml);
  const load = (dotenv?: string) => loadConfig({ workdir: folder.path, dotenv });
  for (const port of [2, 3]) {
    Deno.writeTextFileSync(folder.file("vars"), `ENV_FILE_PORT=${port}`);
    assert.equal(load().config.rpc.listen, `tcp://127.0.0.1:${port}`);
  }
  Deno.writeTextFileSync(folder.file("first"), "ENV_FILE_PORT=4");
  assert.equal(load("first").config.rpc.listen, "tcp://127.0.0.1:4");
  assert.throws(() => load("absent"), /absent: cannot be read/);
  Deno.removeSync(folder.file("vars"));
  const { config, warnings } = load();
  assert.equal(config.rpc.listen, "tcp://127.0.0.1:1");
  assert.match(warnings.join(), /:2: envfile is not used: .*vars: cannot be read/);
});

Deno.test("an env file may be UTF-16, and a value in a legacy code page is refused", () => {
  using folder = tempFolder();
  const load = (bytes) => {
    Deno.writeFileSync(folder.file("vars"), bytes);
    const overrides = ["server.command=${ENV_FILE_WORD}"];
    return loadConfig({ workdir: folder.path, dotenv: "vars", overrides }).config.server.command;
  };
  assert.equal(load(Buffer.from("\ufeffENV_FILE_WORD=café\r\n", "utf16le")), "café");
  assert.throws(
    () => load(Buffer.from("\nENV_FILE_WORD=café", "latin1")),
    /vars:2: not valid UTF-8/,
  );
});
