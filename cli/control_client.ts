import { resolve } from "node:path";
import { printable, quote } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import { loadConfig, locateConfig } from "../host/config/load_config.ts";
import { reachableAddress } from "../host/services/rpc/rpc_service.ts";
import { type Client, dial } from "../mod.ts";
import { configOptions } from "./config_flags.ts";

/** Milliseconds for a question that a live host answers at once. */
export const ANSWER_TIMEOUT = 10_000;

/** Connects to the control bus of the host that the configuration describes. */
export async function dialControl(
  flags: Parameters<typeof configOptions>[0] & { verbose?: boolean; debug?: boolean },
): Promise<Client> {
  const options = configOptions(flags);
  const listen = loadConfig(options).config.rpc?.listen;
  if (listen === undefined) {
    throw new Error(
      "The configuration has no control bus. Set rpc.listen, such as tcp://127.0.0.1:6001, " +
        "and reload or restart the server.",
    );
  }
  if (/^tcp:.*:0+$/.test(listen)) {
    throw new Error("rpc.listen has port 0. Name the port that the server got: -o rpc.listen=ADDR");
  }
  const address = listen.startsWith("unix://")
    ? `unix://${resolve(locateConfig(options).directory, listen.slice("unix://".length))}`
    : reachableAddress(listen);
  if (flags.verbose || flags.debug) console.error(printable(`connecting to ${address}`));
  try {
    // RoadRunner speaks nothing else.
    return await dial(address, { protocol: "goridge3" });
  } catch (cause) {
    throw new Error(`${messageOf(cause)}. Is \`ferry serve\` running?`, { cause });
  }
}

/** The services with workers: all of them, or those of `asked`, each of which must be one. */
export async function servicesWithWorkers(
  client: Client,
  asked: string[],
  lister: "informer" | "resetter",
): Promise<string[]> {
  const all = await client.call(`${lister}.List`, true, { timeout: ANSWER_TIMEOUT }) as string[];
  const unknown = asked.find((name) => !all.includes(name));
  if (unknown === undefined) return asked.length > 0 ? [...new Set(asked)] : all;
  throw new Error(
    `No service ${quote(unknown)} has workers; these do: ${all.join(", ") || "none"}`,
  );
}
