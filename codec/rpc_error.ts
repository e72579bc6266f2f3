export * from "../base/rpc_error.ts";
