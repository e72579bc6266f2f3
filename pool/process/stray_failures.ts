import { failureText } from "../../server/failure_log.ts";
import { prepareForShortage } from "../../transport/net/descriptors.ts";

const REPORTS_PER_SECOND = 10;
const PREPARE_AFTER_MILLISECONDS = 250;

/**
 * Keeps the process alive through rejections that nobody handles and throws that nobody catches,
 * and logs them. Only for a process that is Ferry's own: the command, or a worker made of modules.
 */
export function outliveStrayFailures(log: (text: string) => void): Disposable {
  // It takes tens of milliseconds, which the start does not wait for.
  Deno.unrefTimer(setTimeout(prepareForShortage, PREPARE_AFTER_MILLISECONDS));
  let count = 0;

  function endSecond(): void {
    const unlogged = count - REPORTS_PER_SECOND;
    count = 0;
    if (unlogged > 0) log(`${unlogged} more stray failures were not logged`);
  }

  function report(event: Event, title: string, error: unknown): void {
    event.preventDefault();
    if (count === 0) Deno.unrefTimer(setTimeout(endSecond, 1000));
    if (++count <= REPORTS_PER_SECOND) log(failureText(title, error));
  }

  const onRejection = (event: PromiseRejectionEvent) =>
    report(event, "Unhandled rejection", event.reason);
  const onError = (event: ErrorEvent) => report(event, "Uncaught error", event.error);
  addEventListener("unhandledrejection", onRejection);
  addEventListener("error", onError);
  addEventListener("unload", endSecond);
  return {
    [Symbol.dispose]() {
      removeEventListener("unhandledrejection", onRejection);
      removeEventListener("error", onError);
      removeEventListener("unload", endSecond);
      endSecond();
    },
  };
}
