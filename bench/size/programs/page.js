import { dial } from "../../../dial/mod.ts";

const client = await dial("ws://127.0.0.1:7070");
const arith = client.service("Arith");
console.log(await arith.Multiply({ A: 7, B: 6 }));
for await (const number of arith.Count(3)) console.log(number);
