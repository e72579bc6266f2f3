// The `grpc` section: gRPC calls as jobs for workers.
import { globSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../../../base/rpc_error.ts";
import type { Proto } from "../../../codec/protobuf/proto.ts";
import { Server } from "../../../mod.ts";
import { Pool } from "../../../pool/mod.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { poolListener } from "../../container/service_pool.ts";
import { readCertificates } from "../http/certificate.ts";
import { type GrpcSettings, readGrpcSection } from "./grpc_section.ts";

/** Ferry's gRPC server in front of RoadRunner's gRPC workers. */
export const grpcService: BuiltIn<GrpcSettings> = {
  name: "grpc",
  isFront: true,
  dispensable: { methods: [] },
  configure: (section, config, warn) =>
    section === undefined ? undefined : readGrpcSection(section, config, warn),

  async start(settings, context, { maxConnections }) {
    const { log, signal } = context;
    const { address, maxMessageBytes } = settings.port;
    const { undecoded } = await import("./undecoded.ts");
    const { workerMethods } = await import("./worker_call.ts");
    const proto = await load(settings.proto);
    const readTls = () => settings.port.tls && readCertificates(settings.port.tls, "grpc.tls");
    const tls = await readTls();
    const server = new Server({
      proto: undecoded(proto),
      maxMessageBytes,
      onError(error, { method }) {
        log.error("call failed", { method, error: messageOf((error as Error).cause ?? error) });
      },
    });
    const onEvent = poolListener(context, "grpc");
    const pool = await Pool.start({ ...settings.pool, onEvent }, { signal });
    async function stop(grace: number): Promise<void> {
      await server.close({ grace });
      await pool.close({ grace: 0 });
    }
    try {
      server.register(workerMethods(proto, pool, tls !== undefined));
      context.listening((await server.listen(address, { tls, maxConnections })).address);
    } catch (error) {
      await stop(0);
      throw error;
    }
    return {
      pool,
      stop,
      async reload(next) {
        if (!isDeepStrictEqual(next.port, settings.port)) {
          throw new Error("only the workers can change without a restart");
        }
        const now = [(await load(next.proto)).descriptorSet(), await readTls()];
        if (!isDeepStrictEqual(now, [proto.descriptorSet(), tls])) {
          log.warn("the .proto files or the certificates have changed, which takes a restart");
        }
        await pool.reset(next.pool, { signal });
      },
    };
  },
};

async function load(patterns: readonly string[]): Promise<Proto> {
  const { loadProto } = await import("../../../grpc/mod.ts");
  const files = patterns.flatMap((path) => /[*?[{]/.test(path) ? globSync(path).sort() : [path]);
  if (files.length === 0) throw new Error(`grpc.proto: no file matches ${patterns.join(", ")}`);
  const proto = await loadProto(files, { paths: ["."] });
  if (proto.methods.length === 0) throw new Error("grpc.proto: the files declare no service");
  return proto;
}
