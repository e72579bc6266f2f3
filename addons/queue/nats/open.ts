import { checkCount } from "../../../base/counts.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import { checkMilliseconds } from "../../../client/pause.ts";
import { checkQueueName } from "../job.ts";
import type { FullQueue } from "../queue.ts";
import { connectOptions, hadNoResponder, withoutLogin } from "./connect.ts";
import { NatsLink } from "./link.ts";
import { NatsQueue } from "./queue.ts";
import { DEFAULT_LIMITS, NatsSetup } from "./setup.ts";
import type { NatsQueueLimits } from "./streams.ts";

/** Settings for `natsQueue`. */
export interface NatsQueueOptions extends NatsQueueLimits {
  /** The NATS servers, such as `nats://10.0.0.5:4222` or `tls://user:password@nats.example.com`. */
  servers: string | readonly string[];
  /** Hosts that use one name share its jobs. Default `default`. */
  name?: string;
  /**
   * How many jobs this host takes ahead, counting those that run, to start them by priority. No
   * other host gets them meanwhile. Without it, jobs start in the order in which they were pushed.
   */
  prefetch?: number;
  /** More options for the NATS client's `connect`: `token`, `user`, `pass`, `tls` and so on. */
  connection?: Readonly<Record<string, unknown>>;
}

/** Opens a durable queue on NATS JetStream, and makes its streams if they are not there. */
export async function natsQueue(options: NatsQueueOptions): Promise<FullQueue> {
  const name = checkQueueName(options.name ?? "default");
  const servers = [options.servers ?? []].flat();
  if (servers.length === 0 || servers.includes("")) throw new TypeError("No NATS server was given");
  if (options.maxJobs !== undefined) checkCount("maxJobs", options.maxJobs);
  if (options.replicas !== undefined) checkCount("replicas", options.replicas);
  if (options.prefetch !== undefined) checkCount("prefetch", options.prefetch);
  const ackWait = checkMilliseconds("ackWait", options.ackWait ?? DEFAULT_LIMITS.ackWait, 100);
  const connection = connectOptions(servers, ackWait, options.connection);
  let link: NatsLink | undefined;
  try {
    link = await NatsLink.open(connection);
    const setup = new NatsSetup(link, name, options);
    await setup.check();
    return new NatsQueue(name, link, setup, connection.inboxPrefix, options.prefetch);
  } catch (cause) {
    await link?.close();
    const where = servers.map(withoutLogin).join(", ");
    const why = hadNoResponder(cause) ? "JetStream is not enabled" : messageOf(cause);
    const message = `Cannot open queue ${name} on NATS at ${where}: ${why}`;
    throw new RpcError("unavailable", message, { cause });
  }
}
