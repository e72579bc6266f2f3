// How long `deno check` takes on 1,000 methods in 50 groups, each called once.
import ferryConfig from "../../deno.json" with { type: "json" };
import benchConfig from "../deno.json" with { type: "json" };
import { median, printTable, type SuiteOptions } from "../report.ts";
import { clientOf, FERRY, NO_LIBRARY, serverOf, TRPC } from "./programs.ts";
import { serveRegistry } from "./registry.ts";

export async function run({ quick }: SuiteOptions): Promise<void> {
  await using cleanup = new AsyncDisposableStack();
  const folder = Deno.makeTempDirSync({ prefix: "ferry-types-" });
  cleanup.defer(() => Deno.remove(folder, { recursive: true }));
  const { url, specifier } = cleanup.use(await serveRegistry());
  const imports = { ...ferryConfig.imports, ...benchConfig.imports, "@ferry/rpc": specifier };
  Deno.writeTextFileSync(`${folder}/deno.json`, JSON.stringify({ imports, lock: false }));

  const rows = [];
  for (const zod of [false, true]) {
    const seconds: number[][] = [[], [], []];
    // The first round downloads the packages.
    for (let round = 0; round <= (quick ? 1 : 5); round++) {
      for (const [i, spelling] of [FERRY, TRPC, NO_LIBRARY].entries()) {
        // Only a changed file is checked again.
        Deno.writeTextFileSync(`${folder}/server.ts`, `${serverOf(spelling, zod)} // ${round}`);
        Deno.writeTextFileSync(`${folder}/client.ts`, `${clientOf(spelling)} // ${round}`);
        const taken = await timeCheck(folder, url);
        if (round > 0) seconds[i].push(taken);
      }
    }
    const [ours, theirs, floor] = seconds.map(median);
    rows.push({
      "Arguments": zod ? "zod schemas" : "types alone",
      "Ferry, s": ours,
      "tRPC, s": theirs,
      "No library, s": floor,
      "Ferry / tRPC": ours / theirs,
    });
  }
  printTable("deno check of 1,000 methods, and a call of each", rows);
}

async function timeCheck(cwd: string, registry: string): Promise<number> {
  const args = ["check", "--quiet", "client.ts"];
  const command = new Deno.Command(Deno.execPath(), { args, cwd, env: { JSR_URL: registry } });
  const start = performance.now();
  const { success, stderr } = await command.output();
  if (!success) throw new Error(new TextDecoder().decode(stderr).slice(0, 2000));
  return (performance.now() - start) / 1000;
}
