// The commands of `rr` that call a running server.
import { printable } from "../../base/printable.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { ANSWER_TIMEOUT, dialControl } from "../control_client.ts";
import { resetServices } from "../reset.ts";
import { showWorkers } from "../workers.ts";
import { fileFlags, FLAGS, FLAGS_HELP } from "./flags.ts";

const ON = { type: "boolean" } as const;

export const workers: Command = {
  help: `Usage: rr workers [SERVICE ...] [OPTIONS]

  -i, --interactive         refreshes every second, until Ctrl-C
${FLAGS_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, { ...FLAGS, interactive: { ...ON, short: "i" } });
    await using client = await dialControl(fileFlags(flags));
    await showWorkers(client, words, flags);
  },
};

export const reset: Command = {
  help: `Usage: rr reset [SERVICE ...] [OPTIONS]\n\n${FLAGS_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, FLAGS);
    await using client = await dialControl(fileFlags(flags));
    // Octane takes anything on standard error for a failure.
    await resetServices(client, words, flags.silent ? undefined : console.log);
  },
};

const JOBS_METHODS = { list: "List", pause: "Pause", resume: "Resume", destroy: "Destroy" };

export const jobs: Command = {
  help: `Usage: rr jobs --list [OPTIONS]
       rr jobs --pause|--resume|--destroy PIPELINE[,PIPELINE...] [OPTIONS]

${FLAGS_HELP}`,

  async run(args) {
    const actions = { list: ON, pause: ON, resume: ON, destroy: ON };
    const { flags, words } = parseFlags(args, { ...FLAGS, ...actions });
    const [asked, second] = Object.entries(JOBS_METHODS).filter(([flag]) => flag in flags);
    if (asked === undefined || second !== undefined) {
      throw new UsageError("Give one of --list, --pause, --resume and --destroy");
    }
    const [action, method] = asked;
    const pipelines = words.flatMap((word) => word.split(",")).map((name) => name.trim())
      .filter(Boolean);
    if ((action === "list") !== (pipelines.length === 0)) {
      throw new UsageError(`--${action} takes ${action === "list" ? "no" : "a"} pipeline's name`);
    }
    await using client = await dialControl(fileFlags(flags));
    if (action === "list") {
      const reply = await client.call("jobs.List", {}, { timeout: ANSWER_TIMEOUT });
      const names = (reply as { pipelines?: string[] }).pipelines ?? [];
      for (const name of names.toSorted()) console.log(printable(name));
    } else {
      await client.call(`jobs.${method}`, { pipelines });
      if (!flags.silent) console.log(printable(`${action}: ${pipelines.join(", ")}`));
    }
  },
};
