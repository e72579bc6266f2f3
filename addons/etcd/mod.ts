/**
 * Service discovery on etcd: servers register under a lease, and clients watch the list.
 *
 * @module
 */
export { etcdDiscovery, type EtcdDiscoveryOptions } from "./discovery.ts";
export type { EtcdOptions } from "./gateway.ts";
export { etcdRegister, type EtcdRegisterOptions, type EtcdRegistration } from "./registration.ts";
export type { Discovery } from "../../client/discovery.ts";
