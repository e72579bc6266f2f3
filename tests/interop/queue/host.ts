// A host that works off the queue, and prints a line for each outcome.
import { consume, natsQueue } from "../../../addons/queue/mod.ts";
import { Pool } from "../../../pool/mod.ts";

const queue = await natsQueue({ servers: Deno.args[0], ackWait: 2000 });
const modules = [new URL("ledger.ts", import.meta.url)];
const pool = await Pool.start({ modules, numWorkers: 2, callsPerWorker: 8 });
consume(queue, pool, { maxAttempts: 20, retryDelay: 10, onEvent: ({ type }) => console.log(type) });
