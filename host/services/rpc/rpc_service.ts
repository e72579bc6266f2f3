import type { Server } from "../../../mod.ts";
import type { RpcConfig } from "../../config/host_config.ts";
import type { Service } from "../../container/service.ts";

/** Opens the control bus on `rpc.listen`. The listener tells each client's protocol by itself. */
export function rpcService(bus: Server, maxConnections?: number): Service<RpcConfig> {
  return {
    name: "rpc",
    configure: (_, config) => config.rpc,
    async start({ listen }, context) {
      const listener = await bus.listen(listen, { maxConnections });
      context.listening(listener.address);
      return { stop: () => listener.close() };
    },
  };
}

/** Where a client on this machine reaches a listener, which may be bound to every interface. */
export function reachableAddress(listen: string): string {
  return listen
    .replace(/^tcp:\/\/(0\.0\.0\.0)?:/, "tcp://127.0.0.1:")
    .replace(/^tcp:\/\/\[[0:]+\]:/, "tcp://[::1]:");
}
