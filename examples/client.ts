// With examples/server.ts running: deno run --allow-net examples/client.ts [ADDRESS]
import { dial } from "@ferry/rpc";
import type { Arith } from "./arith.ts";

await using client = await dial(Deno.args[0] ?? "tcp://127.0.0.1:7070");
const arith = client.service<typeof Arith>("Arith");

console.log(await arith.Multiply({ A: 7, B: 6 }, { timeout: 5000 }));
for await (const i of arith.Count(3)) console.log(i);
