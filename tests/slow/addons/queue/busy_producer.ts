// Pushes and acknowledges until it is killed, and prints each step.
import { sqliteQueue } from "../../../../addons/queue/sqlite_queue.ts";

const [path, round] = Deno.args;
console.log("opening");
const queue = await sqliteQueue({ path });
let count = 0;

async function produce() {
  while (true) {
    const name = `${round}-${count++}`;
    const body = name.repeat(count % 5 * 2000);
    await queue.pushAll([{ name: `${name}a`, body }, { name: `${name}b`, body }]);
    console.log(`pushed ${name}`);
  }
}

for (let i = 0; i < 3; i++) produce();
for await (const job of queue.take(Infinity, new AbortController().signal)) {
  console.log(`settling ${job.name}`);
  await job.acknowledge();
  console.log(`settled ${job.name}`);
}
