// The server's process. It prints its address, and stops when its standard input ends.
import { measure, type Vitals } from "./vitals.ts";
import { Server } from "../../mod.ts";
import { Pool } from "../../pool/mod.ts";
import { Pooled } from "./service.ts";
import { loadSoakProto, RESUME } from "./traffic.ts";

const WORKERS = 2;

const pool = await Pool.start({
  modules: [import.meta.resolve("./service.ts")],
  numWorkers: WORKERS,
  callsPerWorker: 64,
});
/** This worker is never killed, so that a leak in workers has the whole run to show. */
const [{ pid: elder }] = await pool.workers();
const killed = new Set<number>();
const livePids = async () =>
  (await pool.workers())
    .filter(({ pid, state }) => !killed.has(pid) && (state === "ready" || state === "working"))
    .map(({ pid }) => pid);

export const Control = {
  async KillWorker(): Promise<boolean> {
    const pid = (await livePids()).find((pid) => pid !== elder);
    if (pid === undefined) return false;
    killed.add(pid);
    Deno.kill(pid, "SIGKILL");
    return true;
  },

  Killed: (): number[] => [...killed],

  async IsAtRest(connections: number): Promise<boolean> {
    const { running, queued } = pool.stats();
    return running + queued === 0 && server.connections === connections &&
      (await livePids()).length === WORKERS;
  },

  async Measure(): Promise<{ server: Vitals; worker: Vitals }> {
    const own = measure();
    for (let tries = 0; tries < 50; tries++) {
      const ask = () => pool.call<Vitals | null>("Pooled.Measure", elder);
      const worker = (await Promise.all([ask(), ask()])).find((vitals) => vitals !== null);
      if (worker) return { server: own, worker };
    }
    throw new Error("The worker that is never killed does not answer");
  },
};

const [mode] = Deno.args;
const server = new Server({
  resume: mode === "resume" ? RESUME : 0,
  // `Fail` throws on purpose, and its callers check that.
  onError() {},
  proto: mode === "grpc" ? await loadSoakProto() : undefined,
}).register("Local", Pooled).register("Control", Control);
pool.registerOn(server);
console.log((await server.listen("tcp://127.0.0.1:0")).address);
await Deno.stdin.readable.pipeTo(new WritableStream());
await server.close();
await pool.close();
