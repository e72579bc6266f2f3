// Holds one format's real memory to its budget. It runs in a process that can collect garbage.
import { formatNamed, t } from "../../../codec/mod.ts";
import {
  COSTLY_INPUTS,
  costlyInputsFor,
  costlyMessage,
  countFor,
} from "../../fuzz/costly_inputs.ts";
import { costsOf } from "../../fuzz/real_cost.ts";
import { checkMemory } from "../../fuzz/targets/memory.ts";
import { assert } from "../../support/assert.ts";

const limited = formatNamed(Deno.args[0])!.with({ maxDecodedBytes: 512 * 1024 * 1024 });

for (const [kind, input] of costlyInputsFor(limited)) {
  const { format, bytes, shape } = costlyMessage(limited, input, countFor(limited, input, 200_000));
  try {
    assert.ok(checkMemory(format, bytes, shape));
  } catch (cause) {
    throw new Error(kind, { cause });
  }
}

// The least that V8 takes for an object with an index key is about 200 bytes; left alone, 12,000.
const COUNT = 30_000;
const { bytes } = costlyMessage(limited, COSTLY_INPUTS['key "1000"'], COUNT);
const shapes = [undefined, t.array(t.map(t.string, t.int)), t.array(t.struct({ 1000: t.int }))];
for (const format of [limited, formatNamed(limited.name)!]) {
  for (const shape of shapes) {
    const { real } = costsOf(() => format.decode<unknown>(bytes, shape));
    assert.ok(real < 300 * COUNT, `${real / COUNT} bytes for each {"1000": 1}`);
  }
}
