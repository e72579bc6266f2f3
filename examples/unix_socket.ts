// deno run --allow-net --allow-read --allow-write examples/unix_socket.ts
import { dial, Server } from "@ferry/rpc";
import { Arith } from "./arith.ts";

const folder = await Deno.makeTempDir();
{
  await using server = new Server().register("Arith", Arith);
  const listener = await server.listen(`unix://${folder}/arith.sock`);

  await using client = await dial(listener.address);
  console.log(await client.service<typeof Arith>("Arith").Divide({ A: 44, B: 6 }));
}
// The socket's file went with the server, so the folder is empty.
await Deno.remove(folder);
