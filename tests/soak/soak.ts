import { measure, type Vitals } from "./vitals.ts";
import { fileURLToPath } from "node:url";
import { dial, type Remote } from "../../mod.ts";
import { Random } from "../fuzz/random.ts";
import { LEDGER_VARIABLE, readLedger } from "./ledger.ts";
import { FaultyProxy } from "./proxy.ts";
import type { Control } from "./server.ts";
import { type Mode, sleep, Traffic, until, within } from "./traffic.ts";

export const PROCESSES = ["client", "server", "worker"] as const;
export type Sample = Record<typeof PROCESSES[number], Vitals>;

export interface Findings {
  readonly samples: Sample[];
  readonly outcomes: Record<string, number>;
  readonly disturbances: Record<string, number>;
  readonly faults: string[];
}

const ROUND_MILLISECONDS = 30_000;
const KILL_MILLISECONDS = 5000;
const CUT_MILLISECONDS = 100;
const CUTS_IN_A_ROW = 20;
/** One chunk in this many breaks its connection. */
const BREAK_ODDS = 150;

/** Runs rounds of a storm, a calm in which nothing may fail, and a measurement at rest. */
export async function soak(
  milliseconds: number,
  { seed, mode }: { seed: number; mode: Mode },
  onRound: (round: number, rounds: number, calls: number, sample: Sample) => void,
): Promise<Findings> {
  await using cleanup = new AsyncDisposableStack();
  const ledger = cleanup.adopt(Deno.makeTempFileSync({ prefix: "ferry-soak-" }), Deno.removeSync);
  const server = cleanup.use(await startServer(ledger, mode));
  const random = new Random(seed);
  const rough = new FaultyProxy(random, BREAK_ODDS);
  const steady = new FaultyProxy(random, 0);
  const traffic = new Traffic(random, {
    rough: await rough.listen(server.address),
    steady: await steady.listen(server.address),
  }, mode);
  for (const proxy of [rough, steady]) cleanup.defer(() => proxy.close());
  const operator = cleanup.use(await dial(server.address, { timeout: 60_000 }));
  const control = operator.service<typeof Control>("Control");
  const samples: Sample[] = [];
  let kills = 0;

  const rounds = Math.max(4, Math.round(milliseconds / ROUND_MILLISECONDS));
  try {
    await traffic.connect();
    while (samples.length < rounds && traffic.faults.length === 0) {
      const end = performance.now() + milliseconds / rounds;
      rough.stormy = steady.stormy = true;
      const storm = traffic.storm(end);
      if (mode === "resume") await cutDuring(storm, rough, traffic);
      else kills += (await Promise.all([killWorkers(control, random, end), storm]))[0];
      rough.stormy = steady.stormy = false;
      await until("The proxy has finished its faults", () => Promise.resolve(!rough.isBreaking));
      await traffic.calm();
      const connections = traffic.lanes.length;
      await until(
        "The server has its workers, no calls, and one connection for each client",
        async () =>
          rough.open + steady.open === connections && await control.IsAtRest(connections + 1),
      );
      for (const pid of traffic.blamed.difference(new Set(await control.Killed()))) {
        traffic.fault(`Worker ${pid} failed calls, and was not killed`);
      }
      samples.push(await sampleAtRest(control));
      onRound(samples.length, rounds, traffic.calls, samples.at(-1)!);
    }
  } catch (error) {
    traffic.fault(String(error));
  }

  try {
    const clients = [operator, ...traffic.lanes.map(({ client }) => client)];
    await within("The clients close", Promise.all(clients.map((client) => client.close())));
    const { code } = await server.stop();
    if (code !== 0) traffic.fault(`The server exited with code ${code}`);
  } catch (error) {
    traffic.fault(String(error));
  }
  const { ran, twice } = readLedger(ledger);
  for (const id of new Set(twice)) traffic.fault(`Call ${id} ran twice`);
  for (const id of traffic.owed) if (!ran.has(id)) traffic.fault(`One-way call ${id} never ran`);
  const disturbances = { ...rough.counts, "worker kill": kills };
  return { samples, outcomes: traffic.outcomes, disturbances, faults: traffic.faults };
}

async function cutDuring(
  storm: Promise<void>,
  proxy: FaultyProxy,
  traffic: Traffic,
): Promise<void> {
  let cuts = 0;
  const timer = setInterval(() => {
    // On a busy machine a handshake may never fit between two cuts, so some wait for all of them.
    if (cuts % CUTS_IN_A_ROW === 0 && traffic.isReconnecting) return;
    cuts++;
    proxy.breakAll();
  }, CUT_MILLISECONDS);
  await storm.finally(() => clearInterval(timer));
}

async function killWorkers(
  control: Remote<typeof Control>,
  random: Random,
  end: number,
): Promise<number> {
  let kills = 0;
  // The first comes early enough for the shortest round.
  let wait = Math.min(KILL_MILLISECONDS, end - performance.now()) / 3;
  for (; performance.now() + wait < end; wait = 1000 + random.below(2 * KILL_MILLISECONDS)) {
    await sleep(wait);
    if (await control.KillWorker()) kills++;
  }
  return kills;
}

async function sampleAtRest(control: Remote<typeof Control>): Promise<Sample> {
  let sample: Sample;
  await until("Every handler and stream producer has ended", async () => {
    sample = { ...await control.Measure(), client: measure() };
    return PROCESSES.every((name) => sample[name].running === 0);
  });
  return sample!;
}

async function startServer(ledger: string, mode: Mode) {
  const script = fileURLToPath(import.meta.resolve("./server.ts"));
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--no-check", script, mode],
    env: { [LEDGER_VARIABLE]: ledger },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  let address = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    if ((address += text).endsWith("\n")) break;
  }
  if (address === "") throw new Error("The server did not start");
  return {
    address: address.trim(),
    /** It has to exit by itself, which a leaked timer or socket would prevent. */
    async stop(): Promise<Deno.CommandStatus> {
      await child.stdin.close().catch(() => {});
      return within("The server exits", child.status);
    },
    [Symbol.asyncDispose]: () => child[Symbol.asyncDispose](),
  };
}
