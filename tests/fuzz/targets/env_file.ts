// The file that `envfile` names.
import { ConfigError } from "../../../host/config/config_error.ts";
import { parseEnvFile } from "../../../host/config/env_file.ts";
import { utf8 } from "../bytes.ts";
import { expectError, expectSame, Finding } from "../oracles.ts";
import type { Target } from "../target.ts";

const LINES = [
  ...["A=hunter2", "export B = 'hunter2 $A'", 'C="${A}\\n\\"hunter2\\""', "# a note", ""],
  ...["D: $A${E:-hunter2} # a note", 'F="two\nlines"', "A=$A$A"],
];

const parse = (text: string) => parseEnvFile(text, ".env", () => undefined);

export const envFile: Target = {
  words: ["${", "${A:-", "$A", "}", "\\", "'", '"', "\r", "\n", "#", "export ", "="].map(utf8),
  prepare: (random) => ({
    setting: "env",
    valid: utf8(random.list(1, 8, () => random.pick(LINES)).join(random.pick(["\n", "\r\n"]))),
    check(input) {
      let variables;
      try {
        variables = parse(new TextDecoder().decode(input));
      } catch (thrown) {
        const { message } = expectError(thrown, ConfigError);
        if (message.includes("hunter2")) throw new Finding("An error shows a secret", message);
        return false;
      }
      for (const [name, value] of variables) {
        const quoted = value.replace(/["\\$]/g, "\\$&").replaceAll("\r", "\\r");
        const again = parse(`${name}="${quoted}"`).get(name);
        expectSame("A value changes when it is written again", value, again);
      }
      return true;
    },
  }),
};
