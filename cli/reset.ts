import { printable } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import type { Client } from "../mod.ts";
import { type Command, parseFlags } from "./command.ts";
import { CONFIG_FLAGS, CONFIG_FLAGS_HELP } from "./config_flags.ts";
import { dialControl, servicesWithWorkers } from "./control_client.ts";

export const reset: Command = {
  help: `Usage: ferry reset [SERVICE ...] [-s] [-c FILE] [-o KEY=VALUE] [-w DIR]

Replaces the workers of a running server, of every service or of those named. Requests in flight
finish on the old workers. If the new ones cannot start, the old ones stay. Alias: http:reset.

  -s, --silent              prints only failures
${CONFIG_FLAGS_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, {
      ...CONFIG_FLAGS,
      silent: { type: "boolean", short: "s" },
    });
    await using client = await dialControl(flags);
    await resetServices(client, words, flags.silent ? undefined : console.error);
  },
};

/** Resets the services that are named, or else all, and tells `print` of each. */
export async function resetServices(
  client: Client,
  names: string[],
  print?: (line: string) => void,
): Promise<void> {
  const services = await servicesWithWorkers(client, names, "resetter");
  if (services.length === 0) throw new Error("No service has workers");
  const failures: string[] = [];
  await Promise.all(services.map(async (service) => {
    try {
      await client.call("resetter.Reset", service);
      print?.(printable(`reset ${service}`));
    } catch (error) {
      failures.push(`Cannot reset ${service}: ${messageOf(error)}`);
    }
  }));
  if (failures.length > 0) throw new Error(failures.join("; "));
}
