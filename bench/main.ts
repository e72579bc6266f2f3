// deno task bench [SUITE [ROW ...]] [--quick] [--chart]
import type { SuiteOptions } from "./report.ts";

const SUITES = ["calls", "dialects", "streams", "connections", "switches", "codec", "pool", "http"];

const [chosen = "calls", ...only] = Deno.args.filter((arg) => !arg.startsWith("--"));
if (chosen !== "all" && !SUITES.includes(chosen)) {
  console.error(`No suite is named ${chosen}. Choose one of: all, ${SUITES.join(", ")}`);
  Deno.exit(2);
}
for (const name of chosen === "all" ? SUITES : [chosen]) {
  const suite: { run(options: SuiteOptions): Promise<void> } = await import(`./${name}/main.ts`);
  await suite.run({
    quick: Deno.args.includes("--quick"),
    chart: Deno.args.includes("--chart"),
    only,
  });
}
