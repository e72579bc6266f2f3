// Lets workers write to the host's log.
import { printable } from "../../../base/printable.ts";
import { t } from "../../../codec/mod.ts";
import { method } from "../../../mod.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { messageMethods } from "../../container/bus_messages.ts";
import { standardOutputs } from "../../container/log_output.ts";

type Fields = Record<string, string>;

interface LogEntry {
  message: string;
  logAttrs: { key: string; value: string }[];
}

const on = messageMethods(`
  message LogAttrs { string key = 1; string value = 2; }
  message LogEntry { string message = 1; repeated LogAttrs log_attrs = 2; }
  message Response {}
`);

/** RoadRunner's application logger. It has no section, and runs whenever the control bus does. */
export const appService: BuiltIn<true> = {
  name: "app",
  isAside: true,
  dispensable: { methods: [] },
  sections: () => [],
  configure: (_, { rpc }) => rpc && true,
  start: (_, { log }) => ({
    rpc: {
      ...methodsOf("Error", log.error),
      ...methodsOf("Warning", log.warn),
      ...methodsOf("Info", log.info),
      ...methodsOf("Debug", log.debug),
      ...methodsOf("Log", writeBare),
    },
  }),
};

function methodsOf(name: string, write: (message: string, fields?: Fields) => void): object {
  return {
    // RoadRunner never sets this reply.
    [name]: method({ input: t.string, output: t.bool }, (message) => (write(message), false)),
    [`${name}WithContext`]: on("LogEntry", "Response", ({ message, logAttrs }: LogEntry) => {
      write(message, Object.fromEntries(logAttrs.map(({ key, value }) => [fieldName(key), value])));
    }),
  };
}

/** An entry's own names would hide the attribute. */
const fieldName = (key: string) => /^(level|ts|logger|msg)$/.test(key) ? `_${key}` : key;

/** One line on standard error, whatever the log's settings are. */
function writeBare(message: string, fields: Fields = {}): void {
  const pairs = Object.entries(fields).map(([key, value]) => `${key}:${value}`).join();
  const line = message.replace(/\r?\n$/, "") + (pairs && ` ${pairs}`);
  standardOutputs().stderr.write(`${printable(line)}\n`);
}
