// deno task bench codec [speed] [growth] [FORMAT ...]
import { fileURLToPath } from "node:url";
import { formatNames } from "../../codec/mod.ts";
import { printTable, type SuiteOptions } from "../report.ts";
import { nativeAddons, PEERS, SHAPED } from "./contenders.ts";

type Figures = Record<string, number>;

async function measure(script: string, ...args: (string | number)[]): Promise<Figures> {
  const path = (name: string) => fileURLToPath(new URL(name, import.meta.url));
  const flags = ["-A", "--v8-flags=--expose-gc", "--config", path("../deno.json")];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["run", ...flags, path(script), ...args.map(String)],
    stderr: "inherit",
  }).output();
  if (!success) throw new Error(`${script} ${args.join(" ")} failed`);
  return JSON.parse(new TextDecoder().decode(stdout));
}

/** How many times as fast as `other`, by the geometric mean over all operations. */
function speedUp(times: Figures, other: Figures): number {
  const logs = Object.keys(times).map((key) => Math.log(other[key] / times[key]));
  return Math.exp(logs.reduce((a, b) => a + b) / logs.length);
}

async function speed(formats: string[], quick: boolean): Promise<void> {
  const ours = formats.flatMap((name) => [name, name + SHAPED]);
  const times: Record<string, Figures> = {};
  for (const name of [...PEERS, ...ours]) {
    times[name] = await measure("measure_speed.ts", name, quick ? 8 : 40);
  }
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
  console.log(`\nAll copy decoded bytes. Native add-ons: ${await nativeAddons()}.`);
}

async function growth(formats: string[], quick: boolean): Promise<void> {
  const size = quick ? 1000 : 10_000;
  const rows = [];
  for (const format of formats) {
    for (const input of ["records", "lines of text"]) {
      const small = await measure("measure_growth.ts", format, input, size);
      const large = await measure("measure_growth.ts", format, input, size * 10);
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
