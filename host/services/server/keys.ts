import { key, type KeyTable, off, timeout, variables } from "../../config/key.ts";
import * as kinds from "../../config/values.ts";

export const SERVER_KEYS: KeyTable = {
  keys: {
    "server.command": key(kinds.command),
    "server.module": key(kinds.text),
    "server.protocol": key(
      kinds.oneOf(["goridge2.0", "goridge2.1", "goridge2", "goridge3"]),
      "goridge3",
      "goridge2",
    ),
    "server.codec": key(kinds.oneOf(["json", "protobuf"], { proto: "protobuf" }), "json"),
    "server.relay": key(kinds.relay, "pipes"),
    "server.relay_timeout": timeout,
    "server.env": variables,
    "server.user": key(kinds.text),
    "server.group": key(kinds.text),
    "server.on_init.command": key(kinds.command),
    "server.on_init.exec_timeout": timeout,
    "server.on_init.env": variables,
    "server.on_init.exit_on_error": off,
  },
  optional: ["server.on_init"],
  unserved: ["server.on_init.user"],
  moved: { 1: { "env": "server.env" } },
  settle({ values, disabled }, notes) {
    for (const path of ["server.user", "server.group"]) {
      if (values.delete(path)) notes.warn(path, `${path} is not served: workers run as Ferry does`);
    }
    if (!values.has("server.on_init.command")) disabled.add("server.on_init");
    if (values.has("server.command") && values.has("server.module")) {
      notes.fault("server.module", "server.module: expected this or server.command, not both");
    }
  },
};
