import { dial, Server } from "@ferry/rpc";
import { Pool } from "@ferry/rpc/pool";
import type { Greeter } from "./service.ts";

await using pool = await Pool.start({ modules: ["service.ts"], numWorkers: 1 });
await using server = new Server();
pool.registerOn(server);
await using client = await dial((await server.listen("tcp://127.0.0.1:0")).address);
const greeter = client.service<typeof Greeter>("Greeter");
console.log(await greeter.Hello("Ada"));
// @ts-expect-error: the types came along
await greeter.Hello(1).catch(() => {});
