import * as fc from "../../packages/fast_check.ts";
import { bytes, text } from "./capabilities.ts";

// Other libraries drop the sign of -0, a leading byte-order mark and a key named __proto__.
const portableText = text.filter((s) => !s.startsWith("\ufeff") && s !== "__proto__");

/** Values that Ferry and the npm libraries all map to JavaScript in the same way. */
export const portableValues = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.constant(null),
      fc.boolean(),
      fc.integer(),
      fc.double().filter((n) => !Number.isSafeInteger(n)),
      fc.bigInt(2n ** 53n, 2n ** 63n - 1n),
      fc.integer().map((seconds) => new Date(seconds * 1000 + 500)),
      portableText,
      bytes,
    ),
    fc.array(tie("value"), { maxLength: 30 }),
    fc.array(fc.tuple(portableText, tie("value")), { maxLength: 30 }).map(Object.fromEntries),
  ),
})).value;
