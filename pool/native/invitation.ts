// A host with no temporary folder still works: over pipes, and with less known of each call.
import { join } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { closeQuietly } from "../../transport/channel.ts";
import { parseAddress } from "../../transport/net/address.ts";
import { isShortage } from "../../transport/net/descriptors.ts";
import { directChannel } from "../../transport/net/resource_io.ts";
import { relayLimits, SETUP_VARIABLE, type WorkerSetup } from "../control/messages.ts";
import { StartLog } from "../control/start_log.ts";
import type { Invitation } from "../driver/driver.ts";
import type { PoolSettings } from "../driver/settings.ts";
import { SocketChannel } from "../relay/socket_channel.ts";
import { withAccess } from "./worker_command.ts";

const ACCEPT_RETRY_MILLISECONDS = 50;
const [START_LOG_FILE, SOCKET_FILE] = ["starts", "relay"];

/** The start logs of workers that have yet to shake hands. A worker can name no other file. */
export const issuedStartLogs = new Set<string>();

/**
 * Gives a worker a folder that lasts until its handshake, with its start log. A worker whose program
 * is Ferry's gets a socket there too: that is quicker than pipes, and nothing can print into it.
 */
export function invite(
  sharedRelay: string | undefined,
  settings: PoolSettings,
  isOurs = settings.modules.length > 0,
): Invitation {
  const folder = attempt(() => Deno.makeTempDirSync({ prefix: "ferry-" }));
  const startLog = folder && attempt(() => createStartLog(join(folder, START_LOG_FILE)));
  const listener = folder && isOurs && settings.relay === undefined
    ? attempt(() => Deno.listen({ transport: "unix", path: join(folder, SOCKET_FILE) }))
    : undefined;
  const relay = sharedRelay ?? (listener ? `unix://${listener.addr.path}` : "pipes");
  const setup: WorkerSetup = {
    relay,
    hostPid: Deno.pid,
    startLog,
    mayRevoke: settings.callsPerWorker > 1,
    outliveSignals: settings.outliveSignals,
    limits: relayLimits(settings),
    passing: settings.passing,
    extensions: settings.extensions,
  };
  const withdraw = () => {
    removeEventListener("unload", withdraw);
    if (listener) closeQuietly(listener);
    if (startLog) issuedStartLogs.delete(startLog);
    if (folder) removeFolder(folder);
  };
  addEventListener("unload", withdraw);
  return {
    command: settings.modules.length > 0
      ? withAccess(settings.command, accessFor(setup))
      : settings.command,
    // Deno colours its errors even in a pipe.
    env: { ...isOurs && { NO_COLOR: "1" }, [SETUP_VARIABLE]: JSON.stringify(setup) },
    connection: listener && acceptWorker(listener),
    withdraw,
  };
}

/** Waits out a shortage of descriptors. Gives nothing once the listener is closed. */
async function acceptWorker(listener: Deno.UnixListener): Promise<SocketChannel | void> {
  while (true) {
    try {
      return new SocketChannel(directChannel(await listener.accept()), false);
    } catch (error) {
      if (!isShortage(error)) return;
      await new Promise((resume) => setTimeout(resume, ACCEPT_RETRY_MILLISECONDS));
    }
  }
}

/** By name, since listing a folder takes a descriptor. */
function removeFolder(folder: string): void {
  for (const name of [START_LOG_FILE, SOCKET_FILE, ""]) {
    attempt(() => Deno.removeSync(join(folder, name)));
  }
}

function createStartLog(path: string): string {
  StartLog.create(path);
  issuedStartLogs.add(path);
  return path;
}

function accessFor({ relay, startLog }: WorkerSetup) {
  const address = relay === "pipes" ? undefined : parseAddress(relay);
  const socketFile = address?.scheme === "unix" ? address.path : undefined;
  const files = [startLog, socketFile].filter((path) => path !== undefined);
  const net = !address ? [] : [socketFile ? `unix:${socketFile}` : relay.slice("tcp://".length)];
  return { env: [SETUP_VARIABLE], read: files, write: files, net };
}
