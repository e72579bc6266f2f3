// Sections that Ferry once ignored may hold anything, and their files must go on starting.
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import type { BuiltIn, RunningBuiltIn } from "./built_in.ts";

/** Stands for the settings of a service that refused its section. */
class Refusal {
  constructor(readonly reason: string) {}
}

/** Bus methods that all fail with `message`. */
export function refusingMethods(names: readonly string[], message: string): object | undefined {
  const refuse = () => {
    throw new RpcError("failed_precondition", message);
  };
  return names.length > 0 ? Object.fromEntries(names.map((name) => [name, refuse])) : undefined;
}

/** Gives a `dispensable` service its leniency. One that runs and can `reload` refuses a bad section. */
export function withLeniency(service: BuiltIn): BuiltIn {
  const { name, dispensable } = service;
  if (dispensable === undefined) return service;
  const standIn = (reason: string): RunningBuiltIn => ({
    rpc: refusingMethods(dispensable.methods, `${name} is not served: ${reason}`),
  });
  return {
    ...service,
    configure(section, config, warn) {
      try {
        return service.configure(section, config, warn);
      } catch (error) {
        const reason = messageOf(error);
        warn(/^[\w.-]+(?=[: ])/.exec(reason)?.[0] ?? name, `${name} is not served: ${reason}`);
        return new Refusal(reason);
      }
    },
    async start(settings, context, host) {
      if (settings instanceof Refusal) return standIn(settings.reason);
      try {
        return guardReload(await service.start(settings, context, host));
      } catch (error) {
        if (context.signal.aborted) throw error;
        context.log.error(`${name} is not served: ${messageOf(error)}`);
        return { ...standIn(messageOf(error)), whyNotStarted: messageOf(error) };
      }
    },
  };
}

function guardReload(running: RunningBuiltIn): RunningBuiltIn {
  const reload = running.reload?.bind(running);
  if (reload === undefined) return running;
  return Object.assign(running, {
    reload(next: unknown) {
      if (next instanceof Refusal) throw new Error(next.reason);
      return reload(next);
    },
  });
}
