// The `service` section: other programs that the host keeps running.
import type { BuiltIn } from "../../container/built_in.ts";
import { Programs } from "./programs.ts";
import { serviceMethods } from "./service_methods.ts";
import { type ProgramSettings, readServiceSection } from "./service_section.ts";

/** RoadRunner's `service` plugin. Its callers can run commands, so it needs a section. */
export const programsService: BuiltIn<Map<string, ProgramSettings | string>> = {
  name: "service",
  dispensable: { methods: ["Create", "Terminate", "Restart", "List", "Statuses", "Status"] },
  configure: (section, _, warn) =>
    section === undefined ? undefined : readServiceSection(section, warn),
  async start(settings, context, host) {
    const programs = new Programs(context);
    await programs.configure(settings);
    return {
      rpc: serviceMethods(programs, host),
      processes: {
        list: () =>
          programs.names().flatMap((name) => programs.processesOf(name))
            .filter(({ isRunning }) => isRunning),
        async reset() {
          await Promise.all(programs.names().map((name) => programs.restart(name)));
        },
      },
      reload: (next) => programs.configure(next),
      stop: (grace) => programs.close(grace),
    };
  },
};
