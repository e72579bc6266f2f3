// A contender's server and client, each in a process of its own.
import { fileURLToPath } from "node:url";
import { buildGo } from "../../tests/support/peers.ts";
import { median, threadTime } from "../report.ts";
import type { Load, Measurement } from "./contender.ts";

const pathOf = (file: string) => fileURLToPath(new URL(file, import.meta.url));

export interface Entrant {
  readonly label: string;
  /** A file in contenders/, or `go`. */
  readonly name: string;
  readonly env?: Record<string, string>;
}

export const FERRY: Entrant = { label: "Ferry", name: "ferry" };
export const GRPC: Entrant = { label: "grpc-js", name: "grpc_js" };
/** Go collects garbage less often than by default, and runs with all cores and with one. */
export const GO: Entrant[] = [
  { label: "Go net/rpc", name: "go", env: { GOGC: "400" } },
  { label: "Go net/rpc, 1 thread", name: "go", env: { GOGC: "400", GOMAXPROCS: "1" } },
];

/** Has glibc keep the pages of freed arrays, as Ferry does for itself (transport/buffer_pool.ts). */
const KEPT_PAGES = {
  MALLOC_TRIM_THRESHOLD_: String(2 ** 30),
  MALLOC_MMAP_THRESHOLD_: String(2 ** 25),
};

export interface Result extends Omit<Measurement, "count"> {
  /** Microseconds of CPU time for a call. Other programs disturb these less than the rate. */
  readonly serverCpu: number;
  readonly clientCpu: number;
}

class Child {
  readonly process: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #output: ReadableStreamDefaultReader<string>;

  constructor([program, ...args]: string[], env = {}) {
    this.process = new Deno.Command(program, { args, env, stdin: "piped", stdout: "piped" })
      .spawn();
    this.#input = this.process.stdin.getWriter();
    this.#output = this.process.stdout.pipeThrough(new TextDecoderStream()).getReader();
  }

  async answer(question?: unknown): Promise<unknown> {
    if (question) {
      await this.#input.write(new TextEncoder().encode(`${JSON.stringify(question)}\n`));
    }
    const { value } = await this.#output.read();
    if (value === undefined) throw new Error("A contender's process ended early");
    return JSON.parse(value);
  }

  async stop(): Promise<void> {
    await this.#input.close().catch(() => {});
    await this.process.status;
  }
}

export class Rig implements AsyncDisposable {
  private constructor(readonly label: string, readonly server: Child, readonly client: Child) {}

  static async start({ label, name, env }: Entrant): Promise<Rig> {
    const command = name === "go" ? [await buildGo(new URL("go/", import.meta.url))] : [
      Deno.execPath(),
      "run",
      "-A",
      "-q",
      "--config",
      pathOf("../deno.json"),
      // Deno can lose a package that has peer dependencies if it first meets it in an `import()`.
      "--preload",
      new URL(`contenders/${name}.ts`, import.meta.url).href,
      pathOf("process.ts"),
      name,
    ];
    if (name !== FERRY.name) env = { ...KEPT_PAGES, ...env };
    const server = new Child(command, env);
    return new Rig(label, server, new Child([...command, String(await server.answer())], env));
  }

  async run(load: Load): Promise<Result> {
    const times = () => [this.server, this.client].map(({ process }) => threadTime(process.pid));
    const before = times();
    const { count, ...measurement } = await this.client.answer(load) as Measurement;
    const [serverCpu, clientCpu] = times().map((time, i) => (time - before[i]) / count);
    return { ...measurement, serverCpu, clientCpu };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.client.stop();
    await this.server.stop();
  }
}

export async function startRigs(
  entrants: Entrant[],
  cleanup: AsyncDisposableStack,
): Promise<Rig[]> {
  const rigs = [];
  for (const entrant of entrants) rigs.push(cleanup.use(await Rig.start(entrant)));
  return rigs;
}

/** Warms up, then gives each rig's medians. They take turns, so that a slow spell falls on all. */
export async function race(
  heats: { rig: Rig; work: Load["work"]; inFlight: number; connections?: number }[],
  quick: boolean,
  seconds = 0.3,
): Promise<Result[]> {
  const rounds: Result[][] = heats.map(() => []);
  for (let round = 0; round <= (quick ? 1 : 7); round++) {
    for (const [i, { rig, ...load }] of heats.entries()) {
      const measurement = await rig.run({ connections: 1, ...load, seconds });
      if (round > 0) rounds[i].push(measurement);
    }
  }
  return rounds.map((all) => ({
    rate: median(all.map(({ rate }) => rate)),
    p50: median(all.map(({ p50 }) => p50)),
    p99: median(all.map(({ p99 }) => p99)),
    serverCpu: median(all.map(({ serverCpu }) => serverCpu)),
    clientCpu: median(all.map(({ clientCpu }) => clientCpu)),
  }));
}

export const cpuOf = ({ serverCpu, clientCpu }: Result): number => serverCpu + clientCpu;
