// Prints its address, and serves every dialect until standard input ends.
import { Server } from "../../mod.ts";

await using server = new Server();
server.register("Arith", { Multiply: ({ A, B }: { A: number; B: number }) => A * B });
console.log((await server.listen("tcp://127.0.0.1:0")).address);
await Deno.stdin.readable.pipeTo(new WritableStream());
