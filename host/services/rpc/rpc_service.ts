// The `rpc` section: the control bus.
import { Buffer } from "node:buffer";
import { t } from "../../../codec/mod.ts";
import { method } from "../../../mod.ts";
import type { RpcConfig } from "../../config/host_config.ts";
import { key, lenient } from "../../config/key.ts";
import * as kinds from "../../config/values.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { expectLocalCaller } from "../../container/local_caller.ts";
import { ROADRUNNER_VERSION } from "../../roadrunner_version.ts";

/** Opens the control bus on `rpc.listen`. The listener tells each client's protocol by itself. */
export const rpcService: BuiltIn<RpcConfig> = {
  name: "rpc",
  isAside: true,
  keys: {
    keys: {
      "rpc.listen": key(kinds.socket, "tcp://127.0.0.1:6001"),
      "rpc.trust_network": lenient(key(kinds.flag)),
    },
    optional: ["rpc"],
  },
  // The other key is read at each call, so that a change of it closes no connection.
  configure: (_, { rpc }) => rpc && { listen: rpc.listen },
  async start({ listen }, context, host) {
    const { bus, maxConnections, parsed } = host;
    const listener = await bus.listen(listen, { maxConnections });
    context.listening(listener.address);
    return {
      rpc: {
        Version: method({ output: t.string }, () => ROADRUNNER_VERSION),
        Config: method({ output: t.bytes }, (_, caller) => {
          expectLocalCaller(caller, host);
          return Buffer.from(JSON.stringify(parsed().print()));
        }),
      },
      stop: () => listener.close(),
    };
  },
};

/** Where a client on this machine reaches a listener, which may be bound to every interface. */
export function reachableAddress(listen: string): string {
  return listen
    .replace(/^tcp:\/\/(0\.0\.0\.0)?:/, "tcp://127.0.0.1:")
    .replace(/^tcp:\/\/\[[0:]+\]:/, "tcp://[::1]:");
}
