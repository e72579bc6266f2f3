import { t } from "../../../codec/mod.ts";
import { quote } from "../../../codec/printable.ts";
import { method, RpcError } from "../../../mod.ts";
import type { Pool } from "../../../pool/mod.ts";
import { MAX_WORKERS } from "../../config/pool_section.ts";
import type { HostParts } from "../../container/built_in.ts";
import { FirstWorkerList, reportWorkers, WorkerList } from "./worker_states.ts";

const Names = t.array(t.string);
const JobStates = t.array(t.struct({ pipeline: t.string }));

/** Registers RoadRunner's control methods, of every generation. */
export function registerControlMethods(
  { bus }: HostParts,
  pools: () => ReadonlyMap<string, Pool>,
): void {
  function poolOf(name: string): Pool {
    const pool = pools().get(name);
    if (pool !== undefined) return pool;
    const known = [...pools().keys()].join(", ") || "none";
    throw new RpcError("not_found", `No service ${quote(name)} has workers; these do: ${known}`);
  }

  const resizeBy = (step: number) =>
    method({ input: t.string, output: t.bool }, async (name) => {
      const pool = poolOf(name);
      const size = pool.numWorkers + step;
      if (size < 1 || size > MAX_WORKERS) {
        throw new RpcError("out_of_range", `A pool has 1 to ${MAX_WORKERS} workers, not ${size}`);
      }
      await pool.resize(size);
      // RoadRunner never sets this reply, so false is what its clients know as success.
      return false;
    });

  const List = method({ output: Names }, () => [...pools().keys()]);

  bus.register("informer", {
    List,
    Workers: method(
      { input: t.string, output: WorkerList },
      async (name) => ({ workers: await reportWorkers(pools().get(name)) }),
    ),
    // `rr workers` asks every service for the pipelines of RoadRunner's jobs plugin.
    Jobs: method({ input: t.string, output: JobStates }, () => []),
    AddWorker: resizeBy(1),
    RemoveWorker: resizeBy(-1),
  });

  bus.register("resetter", {
    List,
    Reset: method({ input: t.string, output: t.bool }, async (name) => {
      await poolOf(name).reset();
      return true;
    }),
  });

  bus.register("http", {
    Workers: method({ output: FirstWorkerList }, async () => ({
      workers: (await reportWorkers(poolOf("http"))).map((worker) => ({
        pid: worker.pid,
        status: worker.statusStr,
        numExecs: worker.numExecs,
        created: worker.created,
        memoryUsage: worker.memoryUsage,
      })),
    })),
    Reset: method({ output: t.string }, async () => {
      await poolOf("http").reset();
      return "OK";
    }),
  });
}
