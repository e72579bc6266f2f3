/**
 * Reads `.proto` files, for a `Server` to serve and for `dial` to call.
 *
 * @module
 */
export type {
  DecodeLimits,
  MessageCodec,
  Proto,
  ProtoMessage,
  ProtoMethod,
} from "../codec/protobuf/proto.ts";
export { loadProto, type ProtoOptions } from "./load.ts";
