/**
 * Runs jobs in supervised worker processes: TypeScript modules, or RoadRunner's PHP workers.
 *
 * @module
 */
export {
  describeEvent,
  type PoolEvent,
  type PoolStats,
  type RetireReason,
  type WorkerInfo,
  type WorkerState,
} from "./supervisor/events.ts";
export type { WorkerProtocol } from "./driver/settings.ts";
export type { PoolOptions } from "./options.ts";
export type {
  ContextCodec,
  ExecOptions,
  ExecReply,
  Payload,
  PoolCallOptions,
  ReplyPart,
} from "./job/payload.ts";
export { Pool } from "./pool.ts";
export { PoolError, type PoolErrorDetails, type PoolErrorKind } from "./job/pool_error.ts";
