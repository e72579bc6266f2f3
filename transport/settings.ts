// Settings that may name any registered format or protocol, and so bring all of them along.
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

export function resolveSettings(options: LinkOptions, defaultHeartbeat: number): LinkSettings {
  return settingsFrom(REGISTERED, options, defaultHeartbeat);
}
