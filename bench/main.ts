// deno task bench [SUITE [ROW ...]] [--quick] [--chart]
import { keepAwake } from "./keep_awake.ts";
import type { SuiteOptions } from "./report.ts";

const AWAKE_SUITES = [
  "calls",
  "dialects",
  "streams",
  "connections",
  "switches",
  "release",
  "websocket",
];
// A pool's workers have sessions of their own, and Linux shares a core evenly between sessions.
const SUITES = [
  ...AWAKE_SUITES,
  "codec",
  "size",
  "types",
  "pool",
  "workers",
  "http",
  "web",
  "grpc",
];

const [chosen = "calls", ...only] = Deno.args.filter((arg) => !arg.startsWith("--"));
if (chosen !== "all" && !SUITES.includes(chosen)) {
  console.error(`No suite is named ${chosen}. Choose one of: all, ${SUITES.join(", ")}`);
  Deno.exit(2);
}
for (const name of chosen === "all" ? SUITES : [chosen]) {
  const suite: { run(options: SuiteOptions): Promise<void> } = await import(`./${name}/main.ts`);
  await using _awake = AWAKE_SUITES.includes(name) ? keepAwake() : undefined;
  await suite.run({
    quick: Deno.args.includes("--quick"),
    chart: Deno.args.includes("--chart"),
    only,
  });
}
