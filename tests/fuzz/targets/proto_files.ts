// `.proto` files, as `--proto` reads them.
import { compile } from "../../../codec/protobuf/source/compile.ts";
import { utf8 } from "../bytes.ts";
import { expectError, Finding } from "../oracles.ts";
import type { Target } from "../target.ts";

const read = (name: string) =>
  Deno.readTextFileSync(new URL(`../../codec/protobuf/protos/${name}`, import.meta.url));
const NAMES = ["depot.proto", "old.proto", "edition.proto"];
const IMPORTS = ["common/money.proto", "common/unit.proto"]
  .map((name) => ({ name, label: name, content: read(name) }));
const findImport = (path: string) => IMPORTS.find(({ name }) => name.endsWith(path));

export const protoFiles: Target = {
  words: [
    ...["message A {", "enum E {", "oneof o {", "}", "map<string, A> ", "repeated ", "optional "],
    ...["stream ", "reserved 1 to max;", "extend ", "group ", "option ", "[default = ", "-1", "."],
    ...['import "', "/*", "//", "__proto__", "constructor", "536870912", "19000", "0x"],
  ].map(utf8),
  prepare(random) {
    const name = random.pick(NAMES);
    return {
      setting: name,
      valid: utf8(read(name)),
      check(input) {
        const content = new TextDecoder().decode(input);
        let proto;
        try {
          proto = compile([{ name, label: name, content }], { findImport });
        } catch (thrown) {
          checkFault(expectError(thrown, TypeError).message, content);
          return false;
        }
        proto.descriptorSet();
        for (const { input } of proto.methods) input.json.decode(input.json.encode({}));
        return true;
      },
    };
  },
};

function checkFault(message: string, content: string): void {
  const line = Number(/^[\w/]+\.proto:(\d+): /.exec(message)?.[1]);
  if (!(line >= 1 && line <= content.split("\n").length)) {
    throw new Finding("A fault has no line of the file", message);
  }
  // deno-lint-ignore no-control-regex
  if (/[\0-\x1f]/.test(message)) throw new Finding("An error holds a control character", message);
}
