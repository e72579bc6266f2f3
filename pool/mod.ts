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
} from "./events.ts";
export type { PoolOptions, WorkerProtocol } from "./options.ts";
export type {
  ContextCodec,
  ExecOptions,
  ExecReply,
  Payload,
  PoolCallOptions,
  ReplyPart,
} from "./payload.ts";
export { Pool } from "./pool.ts";
export { PoolError, type PoolErrorDetails, type PoolErrorKind } from "./pool_error.ts";
