import type { HostConfig } from "../../host/config/host_config.ts";
import { flushStandardOutputs } from "../../host/container/log_output.ts";
import { ROADRUNNER_VERSION } from "../../host/roadrunner_version.ts";
import { type Command, parseFlags } from "../command.ts";
import { configOptions } from "../config_flags.ts";
import { serveConfig } from "../serve_config.ts";
import { VERSION } from "../version.ts";
import { expectNoWords, fileFlags, FLAGS, FLAGS_HELP, pidFile } from "./flags.ts";

const STARTED =
  `[INFO] RoadRunner server started; version: ${ROADRUNNER_VERSION}, Ferry ${VERSION}`;

export const serve: Command = {
  help: `Usage: rr serve [OPTIONS]\n\nRuns the application server.\n\n${FLAGS_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, FLAGS);
    expectNoWords(words);
    const path = pidFile(flags);
    await serveConfig(configOptions(fileFlags(flags)), {
      adapt: withRoadRunnersDefaults,
      announce() {
        // Not before now, or a second server, whose port is taken, would hide the first from `stop`.
        if (flags.pid) writePid(path);
        if (!flags.silent) console.log(STARTED);
      },
    });
  },

  finish: flushStandardOutputs,
};

function withRoadRunnersDefaults(config: HostConfig): HostConfig {
  const { http } = config;
  const files = http?.static && { follow_symlinks: true, ...http.static };
  return { ...config, http: http && { log_format: "roadrunner", ...http, static: files } };
}

/** The file goes with the process, since its id may then be given to another. */
function writePid(path: string): void {
  const pid = String(Deno.pid);
  Deno.writeTextFileSync(path, pid);
  addEventListener("unload", () => {
    try {
      if (Deno.readTextFileSync(path) === pid) Deno.removeSync(path);
    } catch {
      // Someone has removed it.
    }
  });
}
