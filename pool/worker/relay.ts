import type { Channel } from "../../transport/channel.ts";
import { directChannel } from "../../transport/net/resource_io.ts";
import { connect } from "../../transport/net/sockets.ts";
import { awaitOpening } from "../../transport/opening.ts";
import { relayFormat } from "../control/extensions.ts";
import { relaySettings, SETUP_VARIABLE, type WorkerSetup } from "../control/messages.ts";
import { STOP_SIGNALS } from "../process/stop_signals.ts";
import { JobDispatcher, type WorkerServices } from "./job_dispatcher.ts";
import { RelayLink } from "./relay_link.ts";
import { takeStdio } from "./stdio_channel.ts";
import { dieWithChildren, startWatchdog } from "./watchdog.ts";

/** A host that got the same signal gets this long to stop, before it is asked for a new worker. */
const HOST_STOP_MILLISECONDS = 1000;

/** What makes this process a worker. */
interface WorkerRole {
  readonly setup: WorkerSetup;
  readonly stdio: Channel | undefined;
}

let role: WorkerRole | undefined;

export function mayReadSetup(): boolean {
  return Deno.permissions.querySync({ name: "env", variable: SETUP_VARIABLE }).state === "granted";
}

/** Guards the relay and starts the watchdog, before the user's code can print or loop. */
export function becomeWorker(): void {
  if (role) return;
  const text = mayReadSetup() ? Deno.env.get(SETUP_VARIABLE) : '{"relay":"pipes"}';
  if (text === undefined) return;
  // What this worker starts is no worker.
  if (mayReadSetup()) Deno.env.delete(SETUP_VARIABLE);
  const setup: WorkerSetup = JSON.parse(text);
  role = { setup, stdio: setup.relay === "pipes" ? takeStdio() : undefined };
  startWatchdog(setup.hostPid);
}

/** Serves the pool until it says stop, which ends the process. */
export async function serveRelay(services: WorkerServices): Promise<never> {
  becomeWorker();
  if (!role) throw new Error('A worker is started by a Pool whose protocol is "ferry"');
  const { setup } = role;
  const format = await relayFormat(setup.extensions);
  const settings = relaySettings(setup.limits ?? { maxMessageBytes: Infinity }, format);
  const link = new RelayLink(await openRelay(), "server", settings);
  let wasOpened = false;
  const end = (): never => {
    if (!wasOpened && !mayReadSetup()) {
      console.error(`For a relay other than pipes, give this worker --allow-env=${SETUP_VARIABLE}`);
    }
    return dieWithChildren();
  };
  new JobDispatcher(link, services, setup, end);
  awaitOpening(link, () => {
    wasOpened = true;
    if (setup.outliveSignals) onStopSignal(() => link.send({ kind: "goodbye" }));
  });
  await link.closed;
  return end();
}

/** The channel to the host, for a process that has become a worker. */
export async function openRelay(): Promise<Channel> {
  return role!.stdio ?? directChannel(await connect(role!.setup.relay));
}

/** Has the signals to stop only call `askToBeReplaced`. */
export function onStopSignal(askToBeReplaced: () => void): void {
  const retire = () => setTimeout(askToBeReplaced, HOST_STOP_MILLISECONDS);
  for (const signal of STOP_SIGNALS) Deno.addSignalListener(signal, retire);
}
