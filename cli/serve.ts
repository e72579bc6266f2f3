import { flushStandardOutputs } from "../host/container/log_output.ts";
import { type Command, parseFlags, UsageError } from "./command.ts";
import { CONFIG_FLAGS } from "./config_flags.ts";
import { LIMIT_FLAGS, LIMIT_FLAGS_HELP, limitsOf } from "./limit_flags.ts";
import { serveModules } from "./serve_modules.ts";
import { MODULE_FLAGS } from "./serve_plan.ts";

const { verbose: _verbose, debug: _debug, ...FILE_FLAGS } = CONFIG_FLAGS;

export const serve: Command = {
  help: `Usage: ferry serve MODULE... [OPTIONS]
       ferry serve [-c FILE] [-o KEY=VALUE] [-w DIR]

With modules, serves each object that they export, under its export name, in every protocol.

  --listen ADDR      tcp://host:port, tls://host:port or unix://path; may be repeated
                     (default tcp://127.0.0.1:7070; write 0.0.0.0 to accept other machines)
  --origin URL       let pages of this origin call, such as https://app.example.com; may be repeated
  --proto FILE       serve the services of a .proto or a descriptor set by gRPC; may be repeated
  --proto-path DIR   where their imports are, besides their own folders; may be repeated
  --workers N        run the modules in N worker processes, which SIGHUP replaces
  --direct           with --workers, on Linux: the workers take the connections themselves
  --watch            replace the workers when the modules' files change
  --protocol NAME    serve only this protocol
  --format NAME      serve only this format
  --token-file FILE  demand this token (default: the variable FERRY_TOKEN)
  --tls-cert FILE    the certificate of a tls:// address, with --tls-key FILE
  --tls-ca FILE      demand client certificates that this authority signed
  --metrics ADDR     serve Prometheus metrics at http://ADDR/metrics
  --debug-page       with --metrics, also serve a page at /debug
  --grace TIME       how long calls may go on after SIGTERM (default 10s)

With none, runs the application server that a RoadRunner configuration describes.

  -c, --config FILE  the configuration (default .rr.yaml)
  -o, --override K=V set one key; may be repeated
  -w, --workdir DIR  the directory to work in

  -v, --verbose      log more
  -d, --debug        log everything, and show failures' details to HTTP clients

Limits. With a configuration, they are those of the control bus (rpc.listen).
--max-connections and --max-buffered-bytes then hold for HTTP too.

${LIMIT_FLAGS_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, { ...MODULE_FLAGS, ...CONFIG_FLAGS, ...LIMIT_FLAGS });
    const misplaced = Object.keys(words.length > 0 ? FILE_FLAGS : MODULE_FLAGS)
      .find((name) => name in flags);
    if (misplaced !== undefined) {
      throw new UsageError(
        words.length > 0
          ? `--${misplaced} is for a configuration file, and cannot go with modules`
          : `--${misplaced} needs a module to serve, as in: ferry serve app.ts`,
      );
    }
    const limits = limitsOf(flags);
    if (words.length > 0) return await serveModules(words, flags, limits);
    const { config, override: overrides, workdir, verbose, debug } = flags;
    const { serveConfig } = await import("./serve_config.ts");
    await serveConfig({ config, overrides, workdir, verbose, debug, limits });
  },

  finish: flushStandardOutputs,
};
