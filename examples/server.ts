// deno run --allow-net examples/server.ts [ADDRESS]
import { Server } from "@ferry/rpc";
import { Arith } from "./arith.ts";

const server = new Server();
server.register("Arith", Arith);
const listener = await server.listen(Deno.args[0] ?? "tcp://127.0.0.1:7070");
console.log(`listening on ${listener.address}`);
