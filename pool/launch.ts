import { messageOf } from "../codec/rpc_error.ts";
import { DRIVERS } from "./drivers.ts";
import { PoolError } from "./pool_error.ts";
import type { OutputListener } from "./process/output_log.ts";
import { WorkerProcess } from "./process/worker_process.ts";
import type { SocketRelay } from "./relay/socket_relay.ts";
import type { Session } from "./session.ts";
import type { Settings } from "./settings.ts";
import { ignore, settlesWithin } from "./timers.ts";

/** Time for a worker whose relay has failed to exit by itself, and to say why. */
export const LAST_WORDS_MILLISECONDS = 250;

export function spawnWorker(
  settings: Settings,
  relay: SocketRelay | undefined,
  output: OutputListener,
): WorkerProcess {
  const { command, cwd, protocol } = settings;
  const relayVariables = DRIVERS[protocol].environment(relay?.address ?? "pipes", settings);
  const env = { ...settings.env, ...relayVariables };
  return new WorkerProcess({ command, cwd, env, onPipes: relay === undefined, output });
}

/** Waits for a new worker's handshake. If that fails, the process is gone and the error says why. */
export async function connectWorker(
  process: WorkerProcess,
  settings: Settings,
  relay: SocketRelay | undefined,
): Promise<Session> {
  const { protocol, relayTimeout } = settings;
  const { pid, pipes } = process;
  const outcome = Promise.withResolvers<void>();
  let session: Session | undefined;
  let problem: string | undefined;
  let gaveUp = false;
  const connected = (greeted: Session) => {
    if (gaveUp) return greeted.close();
    session = greeted;
    outcome.resolve();
  };
  const missed = (text: string) => void (problem = text);
  const greet = DRIVERS[protocol].greet;
  relay?.expect({
    pid,
    timeout: relayTimeout,
    greet: (on) => greet(on, settings),
    connected,
    missed,
  });
  const greeting = pipes && greet(pipes, settings).then(connected, (error) => {
    missed(messageOf(error));
    outcome.resolve();
  });
  process.exited.then(() => outcome.resolve());

  const inTime = await settlesWithin(outcome.promise, relayTimeout);
  relay?.forget(pid);
  if (session) return session;
  gaveUp = true;
  const exited = inTime && await settlesWithin(process.exited, LAST_WORDS_MILLISECONDS);
  const earlierProblem = problem;
  process.kill();
  const status = await process.exited;
  if (greeting) await settlesWithin(greeting, LAST_WORDS_MILLISECONDS);
  const wasGreeted = pipes ? !await pipes.leftUnread().catch(ignore) : problem !== undefined;
  pipes?.close();

  const causes = [
    exited && `it ${status}`,
    !inTime && `it gave no handshake within ${relayTimeout} ms`,
    exited ? problem : earlierProblem,
  ];
  const hint = wasGreeted
    ? `. It was greeted as a ${protocol} worker: if it speaks another protocol, set the pool's`
    : "";
  const summary = `Worker ${pid} did not start: ${causes.filter(Boolean).join("; ")}${hint}`;
  throw new PoolError("worker", "unavailable", summary, { stderr: process.log.tail });
}
