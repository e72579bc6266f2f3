// How long `deno check` takes on 1,000 methods in 50 groups, each called once.
import config from "../deno.json" with { type: "json" };
import { median, printTable, type SuiteOptions } from "../report.ts";
import { clientOf, serverOf, SPELLINGS } from "./programs.ts";

export async function run({ quick }: SuiteOptions): Promise<void> {
  const folder = Deno.makeTempDirSync({ prefix: "ferry-types-" });
  const seconds: Record<string, number[]> = {};
  try {
    const project = { imports: config.imports, lock: false };
    Deno.writeTextFileSync(`${folder}/deno.json`, JSON.stringify(project));
    // The first round downloads the packages.
    for (let round = 0; round <= (quick ? 1 : 5); round++) {
      for (const [name, spelling] of Object.entries(SPELLINGS)) {
        // A changed file is checked again.
        Deno.writeTextFileSync(`${folder}/server.ts`, `${serverOf(spelling)} // ${round}`);
        Deno.writeTextFileSync(`${folder}/client.ts`, `${clientOf(spelling)} // ${round}`);
        const taken = await timeCheck(folder);
        if (round > 0) (seconds[name] ??= []).push(taken);
      }
    }
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
  const rows = Object.entries(seconds).map(([name, all]) => ({
    "Library": name,
    "Seconds": median(all),
    "This / tRPC": median(all) / median(seconds.tRPC),
  }));
  printTable("deno check of 1,000 methods with zod schemas, and a call of each", rows);
}

async function timeCheck(cwd: string): Promise<number> {
  const start = performance.now();
  const check = new Deno.Command(Deno.execPath(), { args: ["check", "-q", "client.ts"], cwd });
  const { success, stderr } = await check.output();
  if (!success) throw new Error(new TextDecoder().decode(stderr).slice(0, 2000));
  return (performance.now() - start) / 1000;
}
