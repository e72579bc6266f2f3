// Server processes to stop and to kill, and a load to keep on them meanwhile.
import { EventEmitter, once } from "node:events";
import type { Client } from "../../mod.ts";
import { projectPath } from "../support/cli.ts";

const SERVER = projectPath("tests/client/failover_server.ts");

export async function startServer(name: string, address = "tcp://127.0.0.1:0") {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-net=127.0.0.1", SERVER, name, address],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const output = child.stdout.pipeThrough(new TextDecoderStream()).values();
  let stopped: Promise<number[]> | undefined;
  /** Gives the ids of the calls that it ran. */
  const stop = (signal?: Deno.Signal) =>
    stopped ??= (async () => {
      if (signal) child.kill(signal);
      const [rest] = await Promise.all([
        Array.fromAsync(output),
        child.stdin.close(),
        child.status,
      ]);
      return rest.join("").match(/\d+/g)?.map(Number) ?? [];
    })();
  return {
    address: (await output.next()).value!.trim(),
    stop,
    [Symbol.asyncDispose]: async () => void await stop("SIGKILL"),
  };
}

export async function startThree(stack: AsyncDisposableStack) {
  return await Promise.all(["a", "b", "c"].map(async (name) => stack.use(await startServer(name))));
}

/** Keeps 32 calls in flight, none of them idempotent. */
export function startLoad(client: Client) {
  const answers = new EventEmitter();
  const failures: string[] = [];
  let [sent, running] = [0, true];
  const loops = Array.from({ length: 32 }, async () => {
    while (running && failures.length === 0) {
      await client.call<string>("work", sent++).then(
        (name) => answers.emit(name),
        (error) => failures.push(error.message),
      );
    }
  });
  const ended = Promise.all(loops);
  return {
    answerFrom: (name: string) => Promise.race([once(answers, name), ended]),
    async stop() {
      running = false;
      await ended;
      return { sent, failures };
    },
  };
}
