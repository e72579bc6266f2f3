import { httpService } from "../../../host/services/http/http_service.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { configOf, type Extras, recordingContext } from "./harness.ts";

/** The whole HTTP service, with real workers. */
export async function startSite(http: object, server: object, extras?: Extras) {
  const host = { budget: extras?.budget ?? new MemoryBudget() };
  const settingsOf = (http: object, server: object) =>
    httpService.configure!(undefined, configOf({ pool: { num_workers: 1 }, ...http }, server))!;
  const { context, lines, urls } = recordingContext(extras);
  const running = await httpService.start(settingsOf(http, server), context, host);
  let stopped: void | Promise<void>;
  const stop = (grace = 10_000) => stopped ??= running.stop!(grace);
  return {
    url: urls[0],
    port: Number(new URL(urls[0]).port),
    urls,
    lines,
    events: context.events,
    get pool() {
      return running.pool!;
    },
    reload: async (next: object, nextServer = server) =>
      await running.reload!(settingsOf(next, nextServer)),
    stop,
    [Symbol.asyncDispose]: async () => await stop(),
  };
}
