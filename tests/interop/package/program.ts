// Calls the server at the given port through each entry that Node and Bun can import.
import { dial, RpcError } from "@ferry/rpc";
import { dial as dialAnywhere } from "@ferry/rpc/client";
import { msgpack } from "@ferry/rpc/codec";
import process from "node:process";
import type { Greeter } from "./service.js";

const host = `127.0.0.1:${process.argv[2]}`;
const clients = [
  await dial(`tcp://${host}`),
  await dial(`ws://${host}`),
  await dialAnywhere(`http://${host}`),
];
for (const client of clients) {
  const greeter = client.service<typeof Greeter>("Greeter");
  const seen: Set<number> = await greeter.Seen();
  // @ts-expect-error: the types came along
  const refusal = await greeter.Hello(1).catch((error) => error instanceof RpcError && error.code);
  console.log(await greeter.Hello("Ada"), seen.size, refusal);
  await client.close();
}
console.log(msgpack.decode(msgpack.encode("round trip")));
