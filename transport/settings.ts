// Settings that may name any registered format or protocol, and so bring all of them along.
import { formatNamed, formatNames } from "../codec/formats/registry.ts";
import { protocolNamed, protocolNames } from "../codec/protocols/registry.ts";
import {
  type Catalog,
  type LinkOptions,
  type LinkSettings,
  settingsFrom,
} from "./link_settings.ts";

export * from "./link_settings.ts";

export const REGISTERED: Catalog = { formatNamed, formatNames, protocolNamed, protocolNames };

export function resolveSettings(options: LinkOptions, defaultHeartbeat: number): LinkSettings {
  return settingsFrom(REGISTERED, options, defaultHeartbeat);
}
