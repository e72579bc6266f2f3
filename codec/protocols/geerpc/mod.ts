// GeeRPC: a line of options, then a header and a body for each message.
import type { Protocol } from "../../protocol.ts";
import { behindConnect } from "../http_connect.ts";
import { opensAs } from "../json_opening.ts";
import { peekOptionLine } from "../option_line.ts";
import { GeeClientWire } from "./client_wire.ts";
import { GeeServerWire } from "./server_wire.ts";

/** Spelt as GeeRPC spells it. */
export const GEERPC_PATH = "/_geeprc_";

/** GeeRPC: an option line with no `Version`, which is never answered, then headers and bodies. */
export const geerpc: Protocol = {
  name: "geerpc",
  features: {},
  detect(bytes) {
    const line = opensAs("option-line", bytes) && peekOptionLine(bytes);
    return line && !line.has("version");
  },
  open: (options) =>
    options.role === "server" ? new GeeServerWire(options) : new GeeClientWire(options),
};

/** GeeRPC's `DialHTTP` and `HandleHTTP`. */
export const geerpcHttp: Protocol = /* @__PURE__ */ behindConnect(geerpc, {
  path: GEERPC_PATH,
  status: "200 Connected to Gee RPC",
  claims: (path) => path === GEERPC_PATH,
});
