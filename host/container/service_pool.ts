import { describeEvent, type PoolEvent, type PoolOptions } from "../../pool/mod.ts";
import type { PoolConfig, ServerConfig } from "../config/host_config.ts";
import { ROADRUNNER_VERSION as RR_VERSION } from "../roadrunner_version.ts";
import type { ServiceContext } from "./service.ts";

const PROTOCOLS = {
  "goridge2.0": "roadrunner1.0",
  "goridge2.1": "roadrunner1.0",
  "goridge2": "roadrunner1",
  "goridge3": "roadrunner2",
} as const;

/** Turns `server` and a `pool` block into a pool's options. `env` is added to the workers'. */
export function poolOptions(
  server: ServerConfig,
  pool: PoolConfig,
  env: Readonly<Record<string, string>> = {},
): PoolOptions {
  const command = pool.command ?? server.command;
  const { supervisor } = pool;
  return {
    ...(command === undefined && server.module !== undefined
      ? { modules: [server.module] }
      : { command, protocol: PROTOCOLS[server.protocol] }),
    outliveSignals: true,
    relay: server.relay,
    relayTimeout: server.relay_timeout,
    env: { ...server.protocol === "goridge3" && { RR_VERSION }, ...server.env, ...env },
    numWorkers: pool.num_workers || undefined,
    freshWorkers: pool.debug,
    maxJobs: pool.max_jobs,
    maxQueueSize: pool.max_queue_size || undefined,
    allocateTimeout: pool.allocate_timeout,
    destroyTimeout: pool.destroy_timeout,
    drainTimeout: pool.reset_timeout,
    streamTimeout: pool.stream_timeout,
    maxMemory: Math.ceil(supervisor.max_worker_memory * 1024 * 1024),
    ttl: supervisor.ttl,
    idleTtl: supervisor.idle_ttl,
    execTtl: supervisor.exec_ttl,
    watchInterval: supervisor.watch_tick,
  };
}

/** A pool's `onEvent` that logs what happens, and turns it into the host's events. */
export function poolListener(context: ServiceContext, service: string): (event: PoolEvent) => void {
  const { log, events } = context;
  const output = context.channel("server");
  const reasons = new Map<number, string>();
  return (event) => {
    if (event.type === "output") return output.info(event.line, { pid: event.pid });
    const isFault = event.type === "worker_error" || event.type === "start_failed";
    log[isFault ? "error" : event.type === "reset" ? "info" : "debug"](describeEvent(event));
    switch (event.type) {
      case "worker_ready":
        return events.emit("worker.started", { service, pid: event.pid });
      case "worker_retired":
        return void reasons.set(event.pid, event.reason);
      case "worker_exit": {
        const reason = reasons.get(event.pid) ?? event.status;
        reasons.delete(event.pid);
        return events.emit("worker.stopped", { service, pid: event.pid, reason });
      }
      case "reset":
        return events.emit("pool.reset", { service });
    }
  };
}
