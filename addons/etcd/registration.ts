import { quote } from "../../base/printable.ts";
import { RpcError, toRpcError } from "../../base/rpc_error.ts";
import { backOff, checkMilliseconds, pause } from "../../client/pause.ts";
import { parseAddress } from "../../transport/net/address.ts";
import { encodeText, type EtcdOptions, Gateway } from "./gateway.ts";

/** Settings for `etcdRegister`. */
export interface EtcdRegisterOptions extends EtcdOptions {
  /** Milliseconds that the entry outlives a dead server; whole seconds in etcd. Default 10,000. */
  ttl?: number;
}

/** A server's entry in etcd, kept there until it is closed. */
export interface EtcdRegistration extends AsyncDisposable {
  /** Takes the entry out. If etcd cannot be reached, it goes when its lease runs out. */
  close(): Promise<void>;
}

/**
 * Lists `address` under `service`, and rejects if that cannot be done now. From then on the lease
 * is kept alive, and the entry is put back whenever the lease is lost.
 */
export async function etcdRegister(
  service: string,
  address: string,
  options: EtcdRegisterOptions,
): Promise<EtcdRegistration> {
  parseAddress(address);
  const ttl = checkMilliseconds("ttl", options.ttl ?? 10_000, 1000);
  const gateway = new Gateway(service, options);
  const closing = new AbortController();
  const { signal } = closing;
  let lease: string | undefined;
  let listed = false;

  function failure(action: string, thrown: unknown): RpcError {
    const { code, message } = toRpcError(thrown, "unavailable");
    const what = `${quote(address)} under ${quote(service)}`;
    return new RpcError(code, `Cannot ${action} ${what}: ${message}`, { cause: thrown });
  }

  async function renew(): Promise<void> {
    if (lease !== undefined) {
      const kept = await gateway.request<{ TTL?: string }>(
        "lease/keepalive",
        { ID: lease },
        signal,
        // A silent member must be left while there is still time to renew at another.
        Math.ceil(ttl / 4),
      );
      if (!(Number(kept.TTL) > 0)) lease = undefined;
    }
    if (lease === undefined) {
      listed = false;
      const grant = { TTL: Math.ceil(ttl / 1000) };
      lease = (await gateway.request<{ ID: string }>("lease/grant", grant, signal)).ID;
    }
    if (listed) return;
    // Keyed by lease, so a server that restarts on its address never touches its successor's key.
    const entry = { key: encodeText(gateway.folder + lease), value: encodeText(address), lease };
    await gateway.request("kv/put", entry, signal);
    listed = true;
  }

  async function keepAlive(): Promise<void> {
    let failures = 0;
    while (!signal.aborted) {
      await pause(failures === 0 ? ttl / 3 : backOff(failures, 100, ttl / 3), signal);
      try {
        await renew();
        failures = 0;
      } catch (error) {
        if (!signal.aborted) gateway.report(failure("renew", error));
        failures++;
      }
    }
  }

  async function revoke(): Promise<void> {
    if (lease === undefined) return;
    await gateway.request("lease/revoke", { ID: lease }).catch((error) => {
      if (error.code !== "not_found") gateway.report(failure("remove", error));
    });
  }

  try {
    await renew();
  } catch (error) {
    await revoke();
    throw failure("register", error);
  }
  const closed = keepAlive().then(revoke);
  const close = () => {
    closing.abort();
    return closed;
  };
  return { close, [Symbol.asyncDispose]: close };
}
