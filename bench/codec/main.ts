// deno task bench codec [speed] [growth] [FORMAT ...]
import { fileURLToPath } from "node:url";
import { formatNames, json } from "../../codec/mod.ts";
import { printTable, type SuiteOptions } from "../report.ts";
import { nativeAddons, PEERS, variantsOf } from "./contenders.ts";

type Figures = Record<string, number>;

/** A measuring process, which answers each byte that it is sent with a line of figures. */
class Measurer {
  private readonly child: Deno.ChildProcess;
  private readonly requests: WritableStreamDefaultWriter<Uint8Array>;
  private readonly answers: ReadableStreamDefaultReader<Figures>;
  /** The least of each figure so far: other programs can only add to it. */
  readonly best: Figures = {};

  constructor(script: string, ...args: (string | number)[]) {
    const path = (name: string) => fileURLToPath(new URL(name, import.meta.url));
    const flags = ["-qA", "--v8-flags=--expose-gc", "--config", path("../deno.json")];
    this.child = new Deno.Command(Deno.execPath(), {
      args: ["run", ...flags, path(script), ...args.map(String)],
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    this.requests = this.child.stdin.getWriter();
    this.answers = this.child.stdout.pipeThrough(json.decoderStream<Figures>()).getReader();
  }

  async sample(): Promise<this> {
    await this.requests.write(Uint8Array.of(0));
    const { value } = await this.answers.read();
    if (value === undefined) throw new Error("A measuring process failed");
    for (const key in value) this.best[key] = Math.min(this.best[key] ?? Infinity, value[key]);
    return this;
  }

  async finish(): Promise<Figures> {
    await this.requests.close();
    await this.child.status;
    return this.best;
  }
}

/** The processes take turns, so that a slow spell of the machine falls on all of them. */
async function takeTurns(rounds: number, commands: [string, ...(string | number)[]][]) {
  const measurers = [];
  for (const command of commands) measurers.push(await new Measurer(...command).sample());
  for (let i = 1; i < rounds; i++) for (const measurer of measurers) await measurer.sample();
  return await Promise.all(measurers.map((measurer) => measurer.finish()));
}

/** How many times as fast as `other`, by the geometric mean over all operations. */
function speedUp(times: Figures, other: Figures): number {
  const logs = Object.keys(times).map((key) => Math.log(other[key] / times[key]));
  return Math.exp(logs.reduce((a, b) => a + b) / logs.length);
}

/** The operation at which it is furthest behind `other`, and how many times as fast it is there. */
function worstCase(times: Figures, other: Figures): string {
  const ratioOf = (key: string) => other[key] / times[key];
  const [worst] = Object.keys(times).sort((a, b) => ratioOf(a) - ratioOf(b));
  return `${ratioOf(worst).toFixed(2)} (${worst})`;
}

async function speed(formats: string[], quick: boolean): Promise<void> {
  const ours = formats.flatMap(variantsOf);
  const names = [...PEERS, ...ours];
  const results = await takeTurns(
    quick ? 2 : 10,
    names.map((name) => ["measure_speed.ts", name, quick ? 5 : 20]),
  );
  const times = Object.fromEntries(names.map((name, i) => [name, results[i]]));
  for (const action of ["encode", "decode"]) {
    const rows = Object.entries(times).map(([codec, figures]) => ({
      codec,
      ...Object.fromEntries(
        Object.entries(figures).filter(([key]) => key.startsWith(action))
          .map(([key, time]) => [key.slice(action.length + 1), Math.round(time)]),
      ),
    }));
    printTable(`Codecs: nanoseconds of CPU time to ${action}`, rows);
  }
  const others = times.msgpack ? [...PEERS, "msgpack"] : PEERS;
  printTable(
    "Codecs: times as fast as each column, by geometric mean",
    ours.map((codec) => ({
      codec,
      ...Object.fromEntries(others.map((other) => [other, speedUp(times[codec], times[other])])),
    })),
  );
  printTable(
    "Codecs: the same in the worst case",
    ours.map((codec) => ({
      codec,
      "msgpackr": worstCase(times[codec], times.msgpackr),
      "cbor-x": worstCase(times[codec], times["cbor-x"]),
    })),
  );
  console.log(
    `\nAll copy decoded bytes. msgpackr and cbor-x always pool. Native add-ons: ${await nativeAddons()}.`,
  );
}

async function growth(formats: string[], quick: boolean): Promise<void> {
  const rows = [];
  for (const format of ["built-in JSON, whole", ...formats]) {
    for (const [input, fullSize] of [["records", 10_000], ["lines of text", 30_000]] as const) {
      const size = quick ? fullSize / 10 : fullSize;
      const [small, large] = await takeTurns(
        quick ? 1 : 3,
        [size, size * 10].map((each) => ["measure_growth.ts", format, input, each, size * 10]),
      );
      rows.push({
        format,
        input: `${size} ${input}`,
        "ms": small.time / 1e6,
        "MiB": small.memory,
        "time at 10×": large.time / small.time,
        "memory at 10×": large.memory / small.memory,
      });
    }
  }
  printTable("Codecs: a round trip in 16 KiB chunks, and its cost at ten times the input", rows);
}

export async function run({ quick, only }: SuiteOptions): Promise<void> {
  const chosen = (all: string[]) => {
    const named = all.filter((name) => only.includes(name));
    return named.length > 0 ? named : all;
  };
  const parts = chosen(["speed", "growth"]);
  if (parts.includes("speed")) await speed(chosen(formatNames()), quick);
  if (parts.includes("growth")) await growth(chosen(formatNames()), quick);
}
