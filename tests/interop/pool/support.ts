import { fileURLToPath } from "node:url";
import { type ExecOptions, Pool, type PoolOptions } from "../../../pool/mod.ts";
import { text } from "../../pool/support.ts";
import { peerTest } from "../../support/peers.ts";

export const WORKER = fileURLToPath(new URL("worker.php", import.meta.url));
export const PROTOCOLS = ["roadrunner2", "roadrunner1", "roadrunner1.0"] as const;

export const phpTest = (name: string, fn: () => Promise<void>) => peerTest(name, ["php"], fn);

export const phpOptions = (options: PoolOptions = {}): PoolOptions => ({
  command: ["php", "-n", WORKER],
  numWorkers: 1,
  ...options,
  env: { WORKER_PROTOCOL: options.protocol ?? "roadrunner2", ...options.env },
});

export const startPhp = (options?: PoolOptions) => Pool.start(phpOptions(options));

/** Has worker.php do `action`, and gives the reply's body. */
export async function ask(pool: Pool, action: string, body = "", options?: ExecOptions) {
  return text((await pool.exec({ context: action, body }, options)).body);
}

export const relayIn = (kind: string, folder: string) =>
  ({ tcp: "tcp://127.0.0.1:0", unix: `unix://${folder}/relay.sock` })[kind] ?? "pipes";
