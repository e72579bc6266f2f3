// A server and a client in one process, over a real socket: deno task demo
import { dial, RpcError, Server } from "@ferry/rpc";
import { Arith } from "./arith.ts";

// One call below fails on purpose. Without `onError`, the server would print its stack.
await using server = new Server({ onError() {} });
server.register("Arith", Arith);
const { address } = await server.listen("tcp://127.0.0.1:0");
console.log(`listening on ${address}`);

await using client = await dial(address);
const arith = client.service<typeof Arith>("Arith");

console.log("7 × 6 =", await arith.Multiply({ A: 7, B: 6 }));
console.log("counting:", await Array.fromAsync(arith.Count(5)));
try {
  await arith.Divide({ A: 1, B: 0 });
} catch (error) {
  if (!(error instanceof RpcError)) throw error;
  console.log(`1 ÷ 0 fails with ${error.code}: ${error.message}`);
}

const callers = 64;
const callsEach = 5000;
const start = performance.now();
await Promise.all(Array.from({ length: callers }, async () => {
  for (let A = 0; A < callsEach; A++) {
    if (await arith.Multiply({ A, B: 2 }) !== A * 2) throw new Error("A wrong answer came back");
  }
}));
const seconds = (performance.now() - start) / 1000;
const count = (n: number) => Math.round(n).toLocaleString("en-US");
console.log(
  `${count(callers * callsEach)} calls, ${callers} at a time: ` +
    `${count(callers * callsEach / seconds)} a second`,
);
