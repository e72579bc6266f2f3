// Prints what each kind of value really takes once decoded, beside what the budget charges for it.
//   deno run -A --v8-flags=--expose-gc bench/codec/memory.ts [FORMAT...]
import { formatNamed, formatNames } from "../../codec/mod.ts";
import { costlyInputsFor, costlyMessage, countFor } from "../../tests/fuzz/costly_inputs.ts";
import { costsOf } from "../../tests/fuzz/real_cost.ts";

const names = Deno.args.length > 0 ? Deno.args : formatNames();
const rows = new Map<string, string[]>();

names.forEach((name, column) => {
  const limited = formatNamed(name)!.with({ maxDecodedBytes: 2 ** 30 });
  for (const [kind, input] of costlyInputsFor(limited)) {
    const count = countFor(limited, input, 400_000);
    const { format, bytes, shape } = costlyMessage(limited, input, count);
    const { real, charged } = costsOf(() => format.decode(bytes, shape));
    if (!rows.has(kind)) rows.set(kind, names.map(() => ""));
    rows.get(kind)![column] = `${Math.round(real / count)} / ${Math.round(charged / count)}`;
  }
});

console.log("Bytes for each item: real / charged");
for (const [kind, cells] of [["", names] as const, ...rows]) {
  console.log(kind.padEnd(26) + cells.map((cell) => cell.padStart(15)).join(""));
}
