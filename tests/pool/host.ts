// A program with a pool and no signal handlers. It prints its worker's pid once the job is under
// way, and calls Deno.exit when its input ends.
import { Pool } from "../../pool/mod.ts";

const { options, call, exec } = JSON.parse(Deno.args[0]);
const pool = await Pool.start({ ...options, numWorkers: 1 });
pool.subscribe((event) => event.type === "output" && console.log(event.pid));
if (call) pool.call(call, "never");
else pool.exec(exec);
await Deno.stdin.read(new Uint8Array(1));
Deno.exit(0);
