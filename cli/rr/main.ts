/**
 * Ferry with RoadRunner's command line, for tools that run `rr`, such as Laravel Octane. Install
 * it under that name.
 *
 * @module
 */
import { ROADRUNNER_VERSION } from "../../host/roadrunner_version.ts";
import { runProgram, withPackages } from "../program.ts";
import { VERSION } from "../version.ts";
import { FLAGS_HELP } from "./flags.ts";

const ARCHITECTURES = { x86_64: "amd64", aarch64: "arm64" };

/** Octane takes the third word for RoadRunner's version, and offers to replace an old one. */
const version = `rr version ${ROADRUNNER_VERSION} (Ferry ${VERSION}, Deno ${Deno.version.deno}), ` +
  `OS: ${Deno.build.os}, arch: ${ARCHITECTURES[Deno.build.arch]}`;

const help = `Ferry ${VERSION}, standing in for RoadRunner ${ROADRUNNER_VERSION}

Usage: rr COMMAND [OPTIONS]

  serve    run the application server
  stop     stop the server that was started with -p
  workers  show its workers
  reset    replace its workers without losing a request
  jobs     list, pause, resume or destroy its pipelines

${FLAGS_HELP}
  -v, --version             shows the version`;

const commands = {
  serve: withPackages(async () => (await import("./serve.ts")).serve),
  stop: async () => (await import("./stop.ts")).stop,
  workers: withPackages(async () => (await import("./control.ts")).workers),
  reset: withPackages(async () => (await import("./control.ts")).reset),
  jobs: withPackages(async () => (await import("./control.ts")).jobs),
  __worker: async () => (await import("../worker.ts")).worker,
};

if (import.meta.main) {
  const wantsVersion = Deno.args.includes("-v") || Deno.args.includes("--version");
  const line = wantsVersion ? ["--version"] : Deno.args;
  await runProgram({ name: "rr", help, version, commands }, line);
}
