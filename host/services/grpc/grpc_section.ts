import type { PoolOptions } from "../../../pool/mod.ts";
import type { HostConfig } from "../../config/host_config.ts";
import { key, names, variables } from "../../config/key.ts";
import { readPoolConfig } from "../../config/pool_section.ts";
import { block, readSection, type Warn } from "../../config/section.ts";
import * as kinds from "../../config/values.ts";
import { poolOptions } from "../../container/service_pool.ts";
import { type CertificateFiles, clientCheckOf } from "../http/certificate.ts";

export interface GrpcSettings {
  /** What only a restart can change. */
  readonly port: {
    readonly address: string;
    readonly tls: CertificateFiles | undefined;
    readonly maxMessageBytes: number;
  };
  /** Files, or patterns for them. */
  readonly proto: readonly string[];
  readonly pool: PoolOptions;
}

interface Section {
  listen?: string;
  proto: string[];
  env: Record<string, string>;
  interceptors: string[];
  pool?: unknown;
  max_send_msg_size: number;
  max_recv_msg_size: number;
  tls?: Partial<CertificateFiles>;
}

const MEGABYTE = 1024 * 1024;
const size = key(kinds.zeroIsDefault(kinds.megabytes), 50);
const text = key(kinds.text);

/** These tune Go's HTTP/2 server. */
const WITHOUT_EFFECT = [
  "max_connection_idle",
  "max_connection_age",
  "max_connection_age_grace",
  "max_concurrent_streams",
  "ping_time",
  "timeout",
];

const KEYS = {
  "listen": key(kinds.socket),
  "proto": names,
  "env": variables,
  "interceptors": names,
  "pool": block,
  "max_send_msg_size": size,
  "max_recv_msg_size": size,
  "tls.cert": text,
  "tls.key": text,
  "tls.root_ca": text,
  "tls.client_auth_type": text,
  ...Object.fromEntries(WITHOUT_EFFECT.map((name) => [name, block])),
};

export function readGrpcSection(written: unknown, config: HostConfig, warn: Warn): GrpcSettings {
  if (config.server.protocol !== "goridge3") {
    throw new Error("grpc: only the workers of RoadRunner 2 and later can be called");
  }
  const section = readSection<Section>(written, "grpc", KEYS, warn);
  const { listen, proto } = section;
  if (listen === undefined) {
    throw new Error("grpc.listen: expected an address such as tcp://127.0.0.1:9001");
  }
  if (proto.length === 0) throw new Error("grpc.proto: expected the services' .proto files");
  // One of them may be what keeps strangers out.
  if (section.interceptors.length > 0) {
    throw new Error("grpc.interceptors: these are Go plugins, which Ferry cannot run");
  }
  const tls = tlsOf(section.tls ?? {});
  if (tls && !listen.startsWith("tcp:")) throw new Error("grpc.tls: expected a tcp:// address");
  const env = { ...section.env, RR_MODE: "grpc" };
  const pool = poolOptions(config.server, readPoolConfig(section.pool, "grpc.pool", warn), env);
  if (pool.command === undefined) {
    throw new Error("grpc.pool.command: expected this or server.command");
  }
  const most = Math.max(section.max_recv_msg_size, section.max_send_msg_size);
  const maxMessageBytes = Math.ceil(most * MEGABYTE);
  return {
    port: { address: tls ? listen.replace("tcp:", "tls:") : listen, tls, maxMessageBytes },
    proto,
    pool: { ...pool, maxMessageBytes: maxMessageBytes + MEGABYTE },
  };
}

function tlsOf(files: Partial<CertificateFiles>): CertificateFiles | undefined {
  const { cert, key, root_ca } = files;
  const check = clientCheckOf("grpc.tls", files);
  if (cert === undefined && key === undefined && check === undefined) return undefined;
  if (cert === undefined || key === undefined) throw new Error("grpc.tls: expected cert and key");
  return { cert, key, root_ca: check && root_ca, client_auth_type: check };
}
