import { messageOf } from "../../base/rpc_error.ts";
import { ignore, settlesWithin } from "../../transport/timers.ts";
import type { CrewSettings, Invitation, WorkerSession } from "../driver/driver.ts";
import { PoolError } from "../job/pool_error.ts";
import type { OutputListener } from "../process/output_log.ts";
import { WorkerProcess } from "../process/worker_process.ts";
import type { RelayChannel } from "../relay/relay_channel.ts";
import type { SocketRelay } from "../relay/socket_relay.ts";

/** Time for a worker whose relay has failed to exit by itself, and to say why. */
export const LAST_WORDS_MILLISECONDS = 250;

/** A worker that has been started. */
interface Launch {
  readonly process: WorkerProcess;
  /** Its handshake. If that fails, the process is gone and the error says why. */
  readonly session: Promise<WorkerSession>;
}

/** Throws if the command cannot be run. */
export function launch(
  settings: CrewSettings,
  relay: SocketRelay | undefined,
  output: OutputListener,
): Launch {
  const invitation = settings.driver.invite(relay?.address, settings);
  const { command, connection, withdraw } = invitation;
  try {
    const env = { ...settings.env, ...invitation.env };
    const onPipes = !relay && !connection;
    const process = new WorkerProcess({ command, cwd: settings.cwd, env, onPipes, output });
    return {
      process,
      session: connectWorker(process, settings, relay, connection).finally(withdraw),
    };
  } catch (error) {
    withdraw?.();
    throw error;
  }
}

async function connectWorker(
  process: WorkerProcess,
  settings: CrewSettings,
  relay: SocketRelay | undefined,
  connection: Invitation["connection"],
): Promise<WorkerSession> {
  const { protocol, relayTimeout } = settings;
  const { pid, pipes } = process;
  let channel: RelayChannel | void = pipes;
  const outcome = Promise.withResolvers<void>();
  let session: WorkerSession | undefined;
  let problem: string | undefined;
  let gaveUp = false;
  const connected = (greeted: WorkerSession) => {
    if (gaveUp) return greeted.close();
    session = greeted;
    outcome.resolve();
  };
  const missed = (text: string) => void (problem = text);
  const greet = (on: RelayChannel) => settings.driver.greet(on, settings);
  relay?.expect({
    pid,
    timeout: relayTimeout,
    greet,
    connected,
    missed,
  });
  const greetOwn = (own: RelayChannel | void) => {
    channel = own;
    if (!own || gaveUp) return own?.close();
    return greet(own).then(connected, (error) => {
      missed(messageOf(error));
      outcome.resolve();
    });
  };
  const greeting = pipes ? greetOwn(pipes) : connection?.then(greetOwn);
  process.exited.then(() => outcome.resolve());

  const inTime = await settlesWithin(outcome.promise, relayTimeout);
  relay?.forget(pid);
  if (session) return session;
  gaveUp = true;
  const exited = inTime && await settlesWithin(process.exited, LAST_WORDS_MILLISECONDS);
  const earlierProblem = problem;
  process.kill();
  const status = await process.exited;
  if (greeting && channel) await settlesWithin(greeting, LAST_WORDS_MILLISECONDS);
  const wasGreeted = pipes ? !await pipes.leftUnread().catch(ignore) : problem !== undefined;
  channel?.close();

  const causes = [
    exited && `it ${status}`,
    !inTime && `it gave no handshake within ${relayTimeout} ms`,
    exited ? problem : earlierProblem,
  ];
  const hint = wasGreeted && settings.modules.length === 0
    ? `. It was greeted as a ${protocol} worker: if it speaks another protocol, set the pool's` +
      " (server.protocol in a configuration file)"
    : "";
  const summary = `Worker ${pid} did not start: ${causes.filter(Boolean).join("; ")}${hint}`;
  throw new PoolError("worker", "unavailable", summary, { stderr: process.log.tail });
}
