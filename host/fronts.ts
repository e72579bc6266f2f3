import { MemoryBudget } from "../transport/memory_budget.ts";
import type { Service } from "./container/service.ts";
import { httpService } from "./services/http/http_service.ts";
import { queueService } from "./services/queue/queue_service.ts";

/** The services that take work from outside. They start last, and so stop first. */
export function frontsOf(budget = new MemoryBudget(), maxConnections?: number): Service[] {
  return [queueService, httpService(budget, maxConnections)];
}
