import { httpService } from "../../../host/services/http/http_service.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { configOf, type Extras, recordingContext } from "./harness.ts";

/** The whole HTTP service, with real workers. */
export async function startSite(http: object, server: object, extras?: Extras) {
  const service = httpService(extras?.budget ?? new MemoryBudget());
  const settingsOf = (http: object, server: object) =>
    service.configure!(undefined, configOf({ pool: { num_workers: 1 }, ...http }, server))!;
  const { context, lines, urls } = recordingContext(extras);
  const running = await service.start(settingsOf(http, server), context);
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
