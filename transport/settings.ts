// Settings that may name any registered format or protocol, and so bring all of them along.
import { RpcError } from "../base/rpc_error.ts";
import { formatNamed, formatNames } from "../codec/formats/registry.ts";
import { protocolNamed, protocolNames } from "../codec/protocols/registry.ts";
import { cleanContext } from "./async_context.ts";
import {
  type Catalog,
  type LinkOptions,
  type LinkSettings,
  settingsFrom,
} from "./link_settings.ts";

export * from "./link_settings.ts";

export const REGISTERED: Catalog = {
  formatNamed,
  formatNames,
  protocolNamed,
  protocolNames,
  cleanContext,
};

/** `dial` takes `grpc` too. That runs on HTTP/2, so it is not in the registry. */
export const DIALABLE: Catalog = {
  ...REGISTERED,
  protocolNames: () => [...protocolNames(), "grpc"],
};

export function resolveSettings(options: LinkOptions, defaultHeartbeat: number): LinkSettings {
  if (options.protocol === "grpc") {
    const message =
      "A server cannot be limited to grpc: leave the protocol out, and it answers gRPC too";
    throw new RpcError("invalid_argument", message);
  }
  return settingsFrom(REGISTERED, options, defaultHeartbeat);
}
