import { printable, quote } from "../base/printable.ts";
import { messageOf, RpcError } from "../base/rpc_error.ts";
import type { Discovery } from "./discovery.ts";
import { backOff, checkMilliseconds, pause } from "./pause.ts";

/** Settings for `dnsSrv`. */
export interface DnsSrvOptions {
  /** How the servers are reached. Default `tcp`. */
  scheme?: "tcp" | "tls";
  /** Milliseconds between look-ups. Default 30,000. */
  interval?: number;
  /** The name server to ask in place of the system's. With `tcp` it resolves the targets too. */
  nameServer?: { ipAddr: string; port?: number };
  /** Hears of each look-up that fails after the first list. Default: a line on standard error. */
  onError?: (error: RpcError) => void;
}

/**
 * Finds servers in the SRV records of `name`, such as `_ferry._tcp.example.com`. The records of
 * the lowest priority number make the list; weights are not used.
 */
export function dnsSrv(name: string, options: DnsSrvOptions = {}): Discovery {
  const interval = checkMilliseconds("interval", options.interval ?? 30_000);
  const { onError = (error) => console.error(printable(error.message)) } = options;
  return {
    async *watch(signal) {
      let known: string | undefined;
      let failures = 0;
      let targets: Targets = new Map();
      while (!signal.aborted) {
        try {
          targets = await lookUp(name, options, targets, signal);
        } catch (cause) {
          if (signal.aborted) return;
          const message = `Cannot look up the SRV records of ${quote(name)}: ${messageOf(cause)}`;
          const error = new RpcError("unavailable", message, { cause });
          if (known === undefined) throw error;
          onError(error);
          await pause(backOff(++failures, 500, interval), signal);
          continue;
        }
        failures = 0;
        const addresses = [...new Set([...targets.values()].flat())].sort();
        if (addresses.join() !== known) {
          known = addresses.join();
          yield addresses;
        }
        await pause(interval, signal);
      }
    },
  };
}

const MAX_ALIASES = 8;

/** The addresses of each record, by its target and port. */
type Targets = Map<string, string[]>;

async function lookUp(
  name: string,
  { scheme = "tcp", nameServer }: DnsSrvOptions,
  previous: Targets,
  signal: AbortSignal,
): Promise<Targets> {
  const query = { nameServer, signal };
  // The target "." says that the service is not offered (RFC 2782).
  const records = (await recordsOf(name, query)).filter((r) => r.target !== ".");
  const priority = Math.min(...records.map((record) => record.priority));
  const preferred = records.filter((record) => record.priority === priority);
  // The system may not know another server's names; but a certificate is checked against the name.
  const resolveTargets = nameServer !== undefined && scheme === "tcp";
  const targets: Targets = new Map();
  await Promise.all(preferred.map(async ({ target, port }) => {
    const key = `${target}:${port}`;
    const hosts = resolveTargets ? await hostsOf(target, query) : [target.replace(/\.$/, "")];
    // Deno reports a failing name server and a missing name alike, so what was known stays.
    const addresses = hosts?.map((host) => `${scheme}://${host}:${port}`) ?? previous.get(key);
    if (addresses !== undefined) targets.set(key, addresses);
  }));
  signal.throwIfAborted();
  if (targets.size === 0 && preferred.length > 0) throw new Error("no target has an address");
  return targets;
}

/** Deno's resolver fails on an answer that holds both an alias and the SRV records behind it. */
async function recordsOf(name: string, query: Deno.ResolveDnsOptions): Promise<Deno.SrvRecord[]> {
  for (let aliases = 0; aliases <= MAX_ALIASES; aliases++) {
    try {
      return await Deno.resolveDns(name, "SRV", query);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      const [canonical] = await Deno.resolveDns(name, "CNAME", query).catch(() => []);
      if (canonical === undefined) throw error;
      name = canonical;
    }
  }
  throw new Error(`it leads through more than ${MAX_ALIASES} aliases`);
}

function hostsOf(target: string, query: Deno.ResolveDnsOptions): Promise<string[] | undefined> {
  return Deno.resolveDns(target, "A", query)
    .catch(async () => (await Deno.resolveDns(target, "AAAA", query)).map((ip) => `[${ip}]`))
    .catch(() => undefined);
}
