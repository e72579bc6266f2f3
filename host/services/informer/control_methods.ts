import { quote } from "../../../base/printable.ts";
import { t } from "../../../codec/mod.ts";
import { method, RpcError } from "../../../mod.ts";
import type { Pool } from "../../../pool/mod.ts";
import { MAX_WORKERS } from "../../config/pool_section.ts";
import type { HostParts } from "../../container/built_in.ts";
import { FirstWorkerList, reportProcesses, reportWorkers, WorkerList } from "./worker_states.ts";

const Names = t.array(t.string);
const JobStates = t.array(t.struct({
  Pipeline: t.string,
  Driver: t.string,
  Queue: t.string,
  Active: t.int64,
  Delayed: t.int64,
  Reserved: t.int64,
  Ready: t.bool,
  Priority: t.uint,
  ErrorMessage: t.string,
}));

/** Registers RoadRunner's control methods, of every generation. */
export function registerControlMethods(
  { bus, running }: HostParts,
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

  const processesOf = (name: string) => running().get(name)?.processes;
  const List = method(
    { output: Names },
    () => [...pools().keys(), ...running().keys().filter(processesOf)],
  );

  bus.register("informer", {
    List,
    Workers: method(
      { input: t.string, output: WorkerList },
      async (name) => {
        const processes = processesOf(name)?.list();
        return {
          workers:
            await (processes ? reportProcesses(processes) : reportWorkers(pools().get(name))),
        };
      },
    ),
    // `rr workers` asks every service for the pipelines of RoadRunner's jobs plugin.
    Jobs: method(
      { input: t.string, output: JobStates },
      async (name) =>
        (await running().get(name)?.pipelines?.() ?? []).map((one) => ({
          Pipeline: one.pipeline,
          Driver: one.driver,
          Queue: one.queue,
          Active: BigInt(one.active),
          Delayed: BigInt(one.delayed),
          Reserved: BigInt(one.reserved),
          Ready: one.ready,
          Priority: one.priority,
          ErrorMessage: one.errorMessage ?? "",
        })),
    ),
    AddWorker: resizeBy(1),
    RemoveWorker: resizeBy(-1),
  });

  bus.register("resetter", {
    List,
    Reset: method({ input: t.string, output: t.bool }, async (name) => {
      await (processesOf(name) ?? poolOf(name)).reset();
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
