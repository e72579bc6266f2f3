// A server process for the failover tests. It shuts down in good order when its input ends.
import { Server } from "../../mod.ts";

const [name, address] = Deno.args;
const held = new Set<() => void>();
const runs = new Set<number>();

const server = new Server().register({
  async work(id: number) {
    runs.add(id);
    await new Promise((resolve) => setTimeout(resolve, id % 4));
    return name;
  },
  hold: () => new Promise((resolve) => held.add(() => resolve(name))),
  held: () => held.size,
  release: () => held.forEach((release) => release()),
});
console.log((await server.listen(address)).address);
await Deno.stdin.readable.pipeTo(new WritableStream());
await server.close({ grace: 60_000 });
console.log([...runs].join());
