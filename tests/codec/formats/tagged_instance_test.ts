import { formatNamed, formatNames, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { refuses, roundTrip } from "./helpers.ts";

class ByGetter {
  A = 1;
  get [Symbol.toStringTag]() {
    return "ByGetter";
  }
}
class ByField {
  A = 1;
  [Symbol.toStringTag] = "Promise";
}
class ByPrototype {
  A = 1;
}
Object.defineProperty(ByPrototype.prototype, Symbol.toStringTag, {
  value: "P",
  configurable: true,
});

class TaggedPattern extends RegExp {
  get [Symbol.toStringTag]() {
    return "TaggedPattern";
  }
}

const OPAQUE = [
  Promise.resolve(),
  new WeakMap(),
  new WeakRef({}),
  new Response(),
  new Headers(),
  new Blob([]),
  new ReadableStream(),
  new WritableStream(),
  new AbortController().signal,
  new Intl.Collator(),
  new TaggedPattern("a"),
  new (class extends Blob {})(),
  [].values(),
  (function* () {})(),
  Object(1n),
];

for (const name of formatNames()) {
  const format = formatNamed(name)!;
  const Struct = t.struct({ A: t.int });

  Deno.test(`${name}: an instance with Symbol.toStringTag encodes like any instance`, () => {
    for (const value of [new ByGetter(), new ByField(), new ByPrototype()]) {
      assert.deepEqual(roundTrip(format, value), { A: 1 });
      assert.deepEqual(roundTrip(format, value, Struct), { A: 1 });
    }
  });

  Deno.test(`${name}: a built-in object whose data is out of reach is still refused`, () => {
    for (const value of OPAQUE) {
      refuses(() => format.encode(value));
      refuses(() => format.encode(value, Struct));
    }
  });
}
