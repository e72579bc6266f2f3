import { pathOf } from "../side_by_side.ts";

interface Served extends AsyncDisposable {
  readonly address: string;
  readonly pid: number;
}

/** Runs `ferry serve` on this suite's module, until it listens. */
export async function serve(flags: string[]): Promise<Served> {
  const [main, app] = ["../../cli/main.ts", "./app.ts"].map((it) =>
    pathOf(import.meta.resolve(it))
  );
  const args = ["run", "-A", "-q", "--config", pathOf(import.meta.resolve("../../deno.json"))];
  const child = new Deno.Command(Deno.execPath(), {
    args: [...args, main, "serve", app, "--listen", "0", ...flags],
    stderr: "piped",
  }).spawn();
  let log = "";
  for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
    const address = /listening on (\S+)\n/.exec(log += text)?.[1];
    if (address === undefined) continue;
    return { address, pid: child.pid, [Symbol.asyncDispose]: () => child[Symbol.asyncDispose]() };
  }
  throw new Error(`ferry serve did not start: ${log}`);
}
