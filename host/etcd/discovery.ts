import type { Discovery } from "../../client/discovery.ts";
import { backOff, checkMilliseconds, pause } from "../../client/pause.ts";
import { quote } from "../../codec/printable.ts";
import { messageOf, RpcError } from "../../codec/rpc_error.ts";
import { parseAddress } from "../../transport/address.ts";
import { describe, type EtcdOptions, fromBase64, Gateway, toBase64 } from "./gateway.ts";

/** Settings for `etcdDiscovery`. */
export interface EtcdDiscoveryOptions extends EtcdOptions {
  /**
   * Milliseconds after which the list is read afresh, which finds a member that has gone silent
   * without closing its connection. Default 30,000.
   */
  refresh?: number;
}

interface KeyValue {
  key: string;
  value?: string;
}

interface RangeAnswer {
  header: { revision: string };
  kvs?: KeyValue[];
}

interface WatchAnswer {
  canceled?: boolean;
  cancel_reason?: string;
  compact_revision?: string;
  events?: { type?: "DELETE"; kv: KeyValue }[];
}

/** Finds the servers that `etcdRegister` has put under `service`, and follows their changes. */
export function etcdDiscovery(service: string, options: EtcdDiscoveryOptions): Discovery {
  const { report } = new Gateway(service, options); // Refuses bad options now, not on first use.
  const refresh = checkMilliseconds("refresh", options.refresh ?? 30_000);
  return {
    async *watch(signal) {
      const gateway = new Gateway(service, options);
      let known: string | undefined;
      let failures = 0;
      let awaitingServers = false;
      while (!signal.aborted) {
        try {
          for await (const addresses of follow(gateway, refresh, signal)) {
            // Leases may not have outlived the outage, though their servers did.
            if (awaitingServers && addresses.length === 0) continue;
            awaitingServers = false;
            if (addresses.join() === known) continue;
            known = addresses.join();
            failures = 0;
            yield addresses;
          }
          failures = 0;
        } catch (cause) {
          if (signal.aborted) return;
          const message = `Cannot watch the service ${quote(service)}: ${describe(cause)}`;
          const code = cause instanceof RpcError ? cause.code : "unavailable";
          const error = new RpcError(code, message, { cause });
          if (known === undefined) throw error;
          report(error);
          awaitingServers = true;
          await pause(backOff(++failures, 100, 5000), signal);
        }
      }
    },
  };
}

/** Reads the list, then watches from the next revision. Ends when it is time to read again. */
async function* follow(
  gateway: Gateway,
  lifetime: number,
  signal: AbortSignal,
): AsyncGenerator<string[]> {
  // "0" follows "/", so this is every key in the folder.
  const range = {
    key: toBase64(gateway.folder),
    range_end: toBase64(`${gateway.folder.slice(0, -1)}0`),
  };
  const addresses = new Map<string, string>();
  const list = () => [...new Set(addresses.values())].sort();
  const put = ({ key, value }: KeyValue) => {
    try {
      parseAddress(fromBase64(value));
      addresses.set(key, fromBase64(value));
    } catch (error) {
      addresses.delete(key);
      gateway.report(new Error(`Skipped etcd key ${quote(fromBase64(key))}: ${messageOf(error)}`));
    }
  };

  const { header, kvs = [] } = await gateway.request<RangeAnswer>("kv/range", range, signal);
  kvs.forEach(put);
  yield list();

  const watch = { create_request: { ...range, start_revision: `${BigInt(header.revision) + 1n}` } };
  for await (const answer of gateway.stream<WatchAnswer>("watch", watch, lifetime, signal)) {
    if (Number(answer.compact_revision) > 0) return;
    if (answer.canceled) throw new Error(`etcd ended the watch: ${answer.cancel_reason}`);
    for (const { type, kv } of answer.events ?? []) {
      if (type === "DELETE") addresses.delete(kv.key);
      else put(kv);
    }
    yield list();
  }
}
