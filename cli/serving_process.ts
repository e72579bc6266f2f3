// What makes the process of `ferry serve` fit to run for long, whatever its handlers do.
import { standardOutputs } from "../host/container/log_output.ts";
import { outliveStrayFailures } from "../pool/process/stray_failures.ts";

type Print = (text: string, level: number) => void;
type DenoInternals = { Console?: new (print: Print) => Console };

/** Deno's `console` sends levels above this to standard error. */
const INFO_LEVEL = 1;

/** Prints a line on standard error, without waiting for its reader. */
export const log = (line: string): void => standardOutputs().stderr.write(`${line}\n`);

/** From here on, `console` never blocks, and stray failures go to `logStray`. */
export function becomeServer(logStray: (text: string) => void): void {
  unblockConsole();
  outliveStrayFailures(logStray);
}

/** Deno's own class prints as `console` does. It is no public API, so it may be missing. */
function unblockConsole(): void {
  const { stdout, stderr } = standardOutputs();
  const deno = Deno as unknown as { internal: symbol; [key: symbol]: DenoInternals | undefined };
  const Console = deno[deno.internal]?.Console;
  // Deno's OpenTelemetry export collects logs through the methods that would be replaced.
  if (Console === undefined || /^(true|1)$/i.test(Deno.env.get("OTEL_DENO") ?? "")) return;
  const unblocked = new Console((text, level) =>
    (level > INFO_LEVEL ? stderr : stdout).write(text)
  );
  for (const [name, method] of Object.entries(unblocked)) {
    const isForInspector = /^(profile|timeStamp)/.test(name);
    if (typeof method === "function" && !isForInspector) Object.assign(console, { [name]: method });
  }
}
