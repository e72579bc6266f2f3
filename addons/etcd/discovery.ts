import { quote } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import type { Discovery } from "../../client/discovery.ts";
import { backOff, checkMilliseconds, pause } from "../../client/pause.ts";
import { parseAddress } from "../../transport/net/address.ts";
import {
  decodeText,
  describe,
  encodeText,
  type EtcdOptions,
  Gateway,
  MAX_ANSWER_BYTES,
} from "./gateway.ts";
import { type Entries, type Entry, Outages } from "./outages.ts";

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
  lease?: string;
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
      await using outages = new Outages(new Gateway(service, options));
      let known: string | undefined;
      let failures = 0;
      let awaitingServers = false;
      while (!signal.aborted) {
        try {
          // The list is read again when servers that an outage has kept in it are due to go.
          const due = outages.keepsUntil;
          const lifetime = Math.min(refresh, Math.max(due - performance.now(), 1));
          for await (const entries of follow(gateway, lifetime, signal)) {
            const addresses = outages.addressesOf(entries);
            // Leases may not have outlived the outage, though their servers did.
            if (addresses.length > 0) awaitingServers = false;
            if (!awaitingServers && addresses.join() !== known) {
              known = addresses.join();
              failures = 0;
              yield addresses;
            }
            if (outages.keepsUntil < due) break;
          }
          failures = 0;
        } catch (cause) {
          if (signal.aborted) return;
          const message = `Cannot watch the service ${quote(service)}: ${describe(cause)}`;
          const code = cause instanceof RpcError ? cause.code : "unavailable";
          const error = new RpcError(code, message, { cause });
          if (known === undefined) throw error;
          report(error);
          outages.noteFailure();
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
): AsyncGenerator<Entries> {
  // "0" follows "/", so this is every key in the folder.
  const range = {
    key: encodeText(gateway.folder),
    range_end: encodeText(`${gateway.folder.slice(0, -1)}0`),
  };
  const entries = new Map<string, Entry>();
  let bytes = 0;
  const remove = (key: string) => {
    if (entries.has(key)) bytes -= sizeOf(key, entries.get(key)!);
    entries.delete(key);
  };
  const put = ({ key, value, lease }: KeyValue) => {
    remove(key);
    const entry = { address: decodeText(value), lease };
    try {
      parseAddress(entry.address);
    } catch (error) {
      const name = quote(decodeText(key));
      return gateway.report(new Error(`Skipped etcd key ${name}: ${messageOf(error)}`));
    }
    entries.set(key, entry);
    bytes += sizeOf(key, entry);
    if (bytes > MAX_ANSWER_BYTES) throw new Error("the list is over 16 MiB");
  };

  const { header, kvs = [] } = await gateway.request<RangeAnswer>("kv/range", range, signal);
  kvs.forEach(put);
  yield entries;

  const watch = { create_request: { ...range, start_revision: `${BigInt(header.revision) + 1n}` } };
  for await (const answer of gateway.stream<WatchAnswer>("watch", watch, lifetime, signal)) {
    if (Number(answer.compact_revision) > 0) return;
    if (answer.canceled) {
      throw new Error(`etcd ended the watch: ${quote(`${answer.cancel_reason}`)}`);
    }
    for (const { type, kv } of answer.events ?? []) {
      if (type === "DELETE") remove(kv.key);
      else put(kv);
    }
    yield entries;
  }
}

/** Roughly what an entry adds to etcd's answer. */
const sizeOf = (key: string, { address, lease = "" }: Entry) =>
  key.length + address.length + lease.length + 64;
