// Ferry's own services. Each has a folder here, which owns its keys, bus methods and metrics.
import type { BuiltIn } from "../container/built_in.ts";
import { withLeniency } from "../container/dispensable.ts";
import { appService } from "./app/app_service.ts";
import { grpcService } from "./grpc/grpc_service.ts";
import { httpService } from "./http/http_service.ts";
import { jobsService } from "./jobs/jobs_service.ts";
import { kvService } from "./kv/kv_service.ts";
import { lockService } from "./lock/lock_service.ts";
import { metricsService } from "./metrics/metrics_service.ts";
import { queueService } from "./queue/queue_service.ts";
import { reloadService } from "./reload/reload_service.ts";
import { rpcService } from "./rpc/rpc_service.ts";
import { onInitService } from "./server/on_init_service.ts";
import { programsService } from "./service/programs_service.ts";
import { statusService } from "./status/status_service.ts";
import { unservedServices } from "./unserved/unserved_services.ts";

const IN_ORDER: BuiltIn[] = [
  // The bus is first because workers call it as they boot, and last because they do as they drain.
  rpcService,
  statusService,
  metricsService,
  appService,
  lockService,
  kvService,
  ...unservedServices,
  onInitService,
  programsService,
  reloadService,
  queueService,
  jobsService,
  httpService,
  // After HTTP, from which it must take neither the port nor time, since a file can do without it.
  grpcService,
];

/** They start in this order, with users' services before the first front, and stop in reverse. */
export const BUILT_INS: readonly BuiltIn[] = IN_ORDER.map(withLeniency);
