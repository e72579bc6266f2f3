// How failures that nobody has handled reach standard error.
import { printable } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";

const MAX_CAUSES = 3;
const MAX_MESSAGE_LENGTH = 2000;
const REPORTS_PER_SECOND = 10;

/** A failure's lines. Its message may hold a caller's text, so only the stack has line ends. */
export function failureText(title: string, error: unknown): string {
  const brief = (error: unknown) => messageOf(error).slice(0, MAX_MESSAGE_LENGTH);
  const lines = [`${title}: ${brief(error)}`];
  try {
    for (let depth = 0; error instanceof Error; depth++) {
      lines.push(...framesOf(error));
      if (error.cause === undefined || depth === MAX_CAUSES) break;
      error = error.cause;
      lines.push(`  caused by: ${brief(error)}`);
    }
  } catch {
    // A getter has thrown, and the message must do.
  }
  return lines.map(printable).join("\n");
}

function framesOf({ stack = "", message }: Error): string[] {
  const at = stack.indexOf(message);
  if (at < 0) return [];
  return stack.slice(at + message.length).split("\n").slice(1)
    .filter((line) => line.startsWith("    at "));
}

/** Reports a few failures a second to `log`. The next report says how many were left out. */
export function failureLog(log: (text: string) => void): (title: string, error: unknown) => void {
  let secondEnds = 0;
  let room = 0;
  let leftOut = 0;
  return (title, error) => {
    const now = performance.now();
    if (now >= secondEnds) [secondEnds, room] = [now + 1000, REPORTS_PER_SECOND];
    if (room === 0) return void leftOut++;
    room--;
    if (leftOut > 0) log(`${leftOut} more failures were not logged`);
    leftOut = 0;
    log(failureText(title, error));
  };
}

const print = failureLog((text) => console.error("%s", text));

/** What a server does with a handler's unexpected error, if it has no `onError`. */
export function printFailure(error: unknown, { method }: { method: string }): void {
  print(`${method} failed`, error);
}
