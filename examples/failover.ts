// Three server processes behind one client. One is killed, and the calls go on.
// Run it with: deno run --allow-net --allow-read --allow-run examples/failover.ts
import { dial, Server } from "../mod.ts";

const [name] = Deno.args;

const Clerk = {
  /** The server named `stuck` never answers, so it is sure to hold its calls when it is killed. */
  async Name(stuck?: string): Promise<string> {
    if (name === stuck) await new Promise(() => {});
    return name;
  },
};

/** The part of each child process. It ends with its parent, which holds its standard input. */
async function serve(): Promise<void> {
  await using server = new Server().register("Clerk", Clerk);
  console.log((await server.listen("tcp://127.0.0.1:0")).address);
  await Deno.stdin.readable.pipeTo(new WritableStream());
}

interface Started {
  name: string;
  child: Deno.ChildProcess;
  address: string;
}

async function start(name: string): Promise<Started> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-net=127.0.0.1", import.meta.url, name],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  for await (const line of child.stdout.pipeThrough(new TextDecoderStream())) {
    console.log(`server ${name} listens on ${line.trim()}`);
    return { name, child, address: line.trim() };
  }
  throw new Error(`Server ${name} did not start`);
}

async function demonstrate(): Promise<void> {
  const servers = await Promise.all(["a", "b", "c"].map(start));
  await using client = await dial(servers.map(({ address }) => address));
  // An idempotent call is sent to another server if its own dies under it.
  const clerk = client.service<typeof Clerk>("Clerk");
  await client.broadcast("Clerk.Name");

  async function round(title: string, victim?: string): Promise<void> {
    const calls = Array.from({ length: 300 }, () => clerk.Name(victim, { idempotent: true }));
    servers.find(({ name }) => name === victim)?.child.kill("SIGKILL");
    const answers = await Promise.all(calls.map((call) => call.catch(() => "failed")));
    const count = (key: string) => `${key} ${answers.filter((answer) => answer === key).length}`;
    console.log(`${title}: ${["a", "b", "c", "failed"].map(count).join(", ")}`);
  }

  await round("all three up");
  await round("b killed with calls in flight", "b");
  await round("b gone");
  await Promise.all(servers.map(({ child }) => child.stdin.close().then(() => child.status)));
}

await (name === undefined ? demonstrate() : serve());
