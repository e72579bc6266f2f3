import { statusService } from "../../../host/services/status/status_service.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { assert } from "../../support/assert.ts";
import { recordingContext } from "./harness.ts";

Deno.test("/health and /ready fail while a service has a problem", async () => {
  const { context, urls } = recordingContext();
  const problems = new Map([["queue", "the broker is unreachable"]]);
  const settings = { address: "127.0.0.1:0", unavailable_status_code: 503, anyPath: false };
  const running = await statusService.start(settings, {
    ...context,
    problems: () => problems,
  }, { isServing: () => true, running: () => new Map(), budget: new MemoryBudget() });
  const ask = async (path: string) => {
    const response = await fetch(urls[0] + path, { headers: { connection: "close" } });
    return [response.status, await response.json()];
  };
  try {
    const report = { plugin_name: "queue", error_message: problems.get("queue"), status_code: 503 };
    for (const path of ["/health", "/ready", "/ready?plugin=queue"]) {
      assert.deepEqual(await ask(path), [503, [report]]);
    }
    assert.equal((await ask("/health?plugin=other"))[0], 200);
    problems.clear();
    assert.deepEqual(await ask("/ready"), [200, []]);
  } finally {
    await running.stop(0);
  }
});
