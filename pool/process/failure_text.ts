import { printable } from "../../codec/printable.ts";
import { messageOf } from "../../codec/rpc_error.ts";

const MAX_CAUSES = 4;

/**
 * A failure for a log: `title` and the message on one line, then the frames of its stack, then its
 * causes. A message may hold a caller's text, so it never starts a line.
 */
export function failureText(title: string, error: unknown): string {
  const lines = [`${title}: ${messageOf(error)}`];
  try {
    for (let depth = 0; error instanceof Error; depth++) {
      lines.push(...framesOf(error));
      if (error.cause === undefined || depth === MAX_CAUSES) break;
      error = error.cause;
      lines.push(`  caused by: ${messageOf(error)}`);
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
