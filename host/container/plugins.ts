import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { quote } from "../../base/printable.ts";
import { messageOf } from "../../base/rpc_error.ts";
import { ConfigError } from "../config/config_error.ts";
import type { ParsedConfig } from "../config/parsed_config.ts";

/** Imports each module that `plugins` names, and hands `host` to its default export. */
export async function loadPlugins(parsed: ParsedConfig, host: unknown): Promise<void> {
  for (const path of parsed.config.plugins) {
    try {
      const isUrl = /^[a-z]{2,}:/i.test(path);
      const { default: plugin } = await import(isUrl ? path : pathToFileURL(resolve(path)).href);
      if (typeof plugin !== "function") {
        throw new TypeError("expected a default export of the form (host) => { ... }");
      }
      await plugin(host);
    } catch (error) {
      const message = `plugins: cannot load ${quote(path)}: ${messageOf(error)}`;
      throw new ConfigError(parsed.placeOf("plugins"), message);
    }
  }
}
