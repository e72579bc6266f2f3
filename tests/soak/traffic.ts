import type { Proto } from "../../grpc/mod.ts";
import { type Client, dial, type DialOptions, RpcError } from "../../mod.ts";
import type { Random } from "../fuzz/random.ts";
import { Caller, type Operation, OPERATIONS, type Turn } from "./operations.ts";
import type { Job } from "./service.ts";

type Ability = Operation["needs"];

type Wire = DialOptions & { can: Ability[]; scheme?: "ws" };

export type Mode = "sockets" | "resume" | "grpc";

const WIRES: readonly Wire[] = [
  { protocol: "ferry", can: ["streams", "callbacks", "notify"] },
  { protocol: "ferry", format: "json", can: ["streams", "callbacks", "notify"] },
  { protocol: "msgpack-rpc", can: ["callbacks", "notify"] },
  { protocol: "jsonrpc2", can: ["callbacks", "notify"] },
  { protocol: "netrpc", can: [] },
  { protocol: "goridge3", can: [] },
  { scheme: "ws", can: ["streams", "callbacks", "notify"] },
];

/** Well under `PATIENCE`, which is how long a round waits for the server to come to rest. */
export const RESUME = 20_000;
const RESUMING_WIRES: readonly Wire[] = [WIRES[0], WIRES[1], WIRES[6], {
  ...WIRES[6],
  format: "json",
}]
  .map((wire) => ({ ...wire, resume: RESUME }));

const GRPC: Wire = { protocol: "grpc", can: ["streams"] };
const GRPC_WIRES: readonly Wire[] = [GRPC, { ...GRPC, compression: "gzip" }];

export const loadSoakProto = async () =>
  (await import("../../grpc/mod.ts")).loadProto(new URL("soak.proto", import.meta.url));

/** A call that takes longer than this counts as one that never settles. */
export const PATIENCE = 60_000;
const MAX_FAULTS_KEPT = 20;
const PROBE: Job = { Id: 1, Size: 1, Count: 1, Text: "-" };

export interface Lane {
  readonly name: string;
  readonly client: Client;
  /** Whether the proxy may break its connection. */
  readonly breakable: boolean;
  /** Each operation that its protocol can carry, as many times as its weight. */
  readonly menu: readonly string[];
  closed?: boolean;
}

export const sleep = (ms: number): Promise<void> => new Promise((done) => setTimeout(done, ms));

/** Makes calls, and judges how each one ends. */
export class Traffic {
  stormy = false;
  /** How many calls ended in each way. */
  readonly outcomes: Record<string, number> = {};
  readonly faults: string[] = [];
  /** One-way calls that nothing disturbed, which must therefore run. */
  readonly owed: number[] = [];
  /** Workers that calls failed with, and that must therefore have been killed. */
  readonly blamed = new Set<number>();
  readonly lanes: Lane[] = [];
  calls = 0;
  readonly #random: Random;
  readonly #addresses: { steady: string; rough: string };
  /** With resumption, no call may fail, and none is given a deadline or cancelled. */
  readonly #resumes: boolean;
  readonly #wires: readonly Wire[];
  #proto: Promise<Proto> | undefined;
  #visitor: Lane | undefined;

  constructor(random: Random, addresses: { steady: string; rough: string }, mode: Mode) {
    this.#resumes = mode === "resume";
    this.#wires = { sockets: WIRES, resume: RESUMING_WIRES, grpc: GRPC_WIRES }[mode];
    this.#random = random;
    this.#addresses = addresses;
  }

  /** Two connections are never broken, so that what leaks within one has the whole run to show. */
  async connect(): Promise<void> {
    const wires = this.#wires;
    for (const wire of wires) this.lanes.push(await this.#open(wire, true));
    for (const wire of [wires[0], wires[3] ?? wires[1]]) {
      this.lanes.push(await this.#open(wire, false));
    }
  }

  get isReconnecting(): boolean {
    return [...this.lanes, this.#visitor].some((lane) => lane?.client.state === "reconnecting");
  }

  fault(text: string): void {
    if (this.faults.length < MAX_FAULTS_KEPT) this.faults.push(text);
  }

  /** Bursts of calls on every lane, and on clients that come and go, until `end`. */
  async storm(end: number): Promise<void> {
    const random = this.#random;
    const repeat = async (step: () => Promise<unknown>, rest: number) => {
      while (performance.now() < end) await Promise.all([step(), sleep(random.below(rest))]);
    };
    this.stormy = true;
    await Promise.all([
      ...[...this.lanes, ...this.lanes].map((lane) => repeat(() => this.#burst(lane), 400)),
      repeat(() => this.#visit(), 500),
    ]);
    this.stormy = false;
  }

  /** With no faults about, every lane must come back, and every operation on it must succeed. */
  async calm(): Promise<void> {
    await Promise.all(this.lanes.map(async (lane) => {
      const answers = () => lane.client.call("Local.Repeatable", PROBE, { timeout: PATIENCE });
      await until(`${lane.name} reconnects`, () => answers().then(() => true, () => false));
      for (const service of ["Local", "Pooled"] as const) {
        await Promise.all([...new Set(lane.menu)].map((name) => this.#call(lane, name, service)));
      }
    }));
  }

  async #open({ can, ...wire }: Wire, breakable: boolean): Promise<Lane> {
    const services = can.includes("callbacks") ? { Caller } : undefined;
    const { rough, steady } = this.#addresses;
    const address = (breakable ? rough : steady).replace("tcp", wire.scheme ?? "tcp");
    const proto = wire.protocol === "grpc" ? await (this.#proto ??= loadSoakProto()) : undefined;
    const client = await dial(address, { ...wire, services, proto });
    const menu = Object.entries(OPERATIONS)
      .filter(([, { needs }]) => needs === undefined || can.includes(needs))
      .flatMap(([name, { weight }]) => Array<string>(weight).fill(name));
    const name = [breakable ? "rough" : "steady", ...Object.values(wire)].join(" ");
    return { name, client, breakable, menu };
  }

  #burst(lane: Lane): Promise<unknown> {
    const random = this.#random;
    const call = () => this.#call(lane, random.pick(lane.menu), random.pick(["Local", "Pooled"]));
    return Promise.all(random.list(1, random.oneIn(50) ? 200 : 20, call));
  }

  /** A client that is closed with its calls in flight. */
  async #visit(): Promise<void> {
    const lane = await this.#open(this.#random.pick(this.#wires), true).catch((error) => {
      if (error?.code !== "unavailable") this.fault(`dial: ${error}`);
    });
    if (!lane) return;
    this.#visitor = lane;
    const burst = this.#burst(lane);
    await (this.#resumes ? burst : sleep(this.#random.below(30)));
    lane.closed = true;
    await Promise.all([burst, within("A client closes", lane.client.close())]);
  }

  /** Most dialects carry no code. */
  #blamesWorker(message: string): boolean {
    const pid = /worker (\d+).*SIGKILL/i.exec(message)?.[1];
    if (pid !== undefined) this.blamed.add(Number(pid));
    return pid !== undefined;
  }

  async #call(lane: Lane, name: string, service: Turn["service"]): Promise<void> {
    const stormy = this.stormy && !this.#resumes;
    const random = this.#random;
    const id = ++this.calls;
    const timeout = stormy && random.oneIn(8) ? 1 + random.below(60) : undefined;
    const controller = stormy && random.oneIn(8) ? new AbortController() : undefined;
    const timer = controller && setTimeout(() => controller.abort(), random.below(30));
    const options = { timeout, signal: controller?.signal };
    const isExpected = ({ code, message }: RpcError) =>
      code === "deadline_exceeded"
        ? timeout !== undefined
        : code === "cancelled"
        ? controller?.signal.aborted || lane.closed
        : stormy && (code === "unavailable" && lane.breakable ||
          service === "Pooled" && this.#blamesWorker(message));
    let outcome = "answered";
    try {
      const turn = { client: lane.client, service, id, random, options };
      await within("The call settles", OPERATIONS[name].run(turn));
      if (name === "one-way" && !stormy && this.lanes.includes(lane)) this.owed.push(id);
    } catch (error) {
      const code = error instanceof RpcError ? error.code : "wrong";
      outcome = error instanceof RpcError && isExpected(error) ? code : "wrong";
      if (outcome === "wrong") {
        this.fault(`${lane.name}, ${service} ${name} ${id}: ${code}: ${error}`);
      }
    }
    clearTimeout(timer);
    this.outcomes[outcome] = (this.outcomes[outcome] ?? 0) + 1;
  }
}

const late = (what: string): Error => new Error(`Not within ${PATIENCE / 1000} s: ${what}`);

export function within<T>(what: string, promise: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late(what)), PATIENCE);
    promise.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

export async function until(what: string, holds: () => Promise<boolean>): Promise<void> {
  const end = performance.now() + PATIENCE;
  while (!await holds()) {
    if (performance.now() > end) throw late(what);
    await sleep(50);
  }
}
