import { printable, quote } from "../base/printable.ts";
import { loadConfig, locateConfig } from "../host/config/load_config.ts";
import { configText } from "../host/config/print_config.ts";
import { reviewSettings } from "../host/container/service_settings.ts";
import { BUILT_INS } from "../host/services/list.ts";
import { type Command, parseFlags, UsageError } from "./command.ts";
import { CONFIG_FLAGS, CONFIG_FLAGS_HELP, configOptions } from "./config_flags.ts";

export const config: Command = {
  help: `Usage: ferry config [-c FILE] [-o KEY=VALUE] [-w DIR] [--defaults]

Checks a configuration and prints what it sets as JSON, under RoadRunner 3's key names, with
includes, variables and overrides applied. Paths, commands and plugins are not tried.

${CONFIG_FLAGS_HELP}
      --defaults            also prints the keys that are left at their defaults`,

  // deno-lint-ignore require-await
  async run(args) {
    const { flags, words } = parseFlags(args, { ...CONFIG_FLAGS, defaults: { type: "boolean" } });
    if (words.length > 0) {
      throw new UsageError(`Unexpected ${quote(words[0])}: name a file with -c`);
    }
    const options = configOptions(flags);
    const parsed = loadConfig(options);
    if (flags.verbose || flags.debug) {
      const { file = "no file" } = locateConfig(options);
      console.error(printable(`read ${file} as generation ${parsed.config.generation}`));
    }
    const warnings = reviewSettings(BUILT_INS, parsed.config, parsed);
    const caveat = parsed.config.plugins.length > 0 ? " (unless a plugin serves it)" : "";
    for (const warning of parsed.warnings) console.error(`warning: ${warning}`);
    for (const one of warnings) console.error(`warning: ${one}${caveat}`);
    for (const fault of parsed.faults) console.error(`warning: cannot be served: ${fault.message}`);
    const json = configText(parsed.print({ defaults: flags.defaults }), parsed.config);
    console.log(json.split("\n").map(printable).join("\n"));
  },
};
