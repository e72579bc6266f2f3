// What must hold for every parser, whatever it is given.

/** A broken rule. `message` names the rule, so that findings of one kind can be grouped. */
export class Finding extends Error {
  constructor(rule: string, readonly detail = "") {
    super(rule);
  }
}

/** Text that is equal for equal values, and tells apart all that a decoder can give. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return Object.is(value, -0) ? "-0" : `${value}`;
  if (value instanceof Uint8Array) return `<${value.toHex()}>`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (value instanceof Temporal.Instant) return `Instant(${value.epochNanoseconds})`;
  if (value instanceof Error) return `${value.name}(${value.message})`;
  if (value instanceof Map) return `Map${show([...value])}`;
  if (Array.isArray(value)) return `[${value.map(show)}]`;
  const prototype = Object.getPrototypeOf(value) ?? Object.prototype;
  if (!Object.hasOwn(prototype, "constructor") || typeof prototype.constructor !== "function") {
    throw new Finding("The input chose an object's prototype");
  }
  const members = Object.entries(value).map(([key, item]) => `${show(key)}:${show(item)}`);
  return `${prototype === Object.prototype ? "" : prototype.constructor.name}{${members}}`;
}

export function expectSame(rule: string, first: unknown, second: unknown): void {
  const [one, other] = [show(first), show(second)];
  if (one === other) return;
  let at = 0;
  while (one[at] === other[at]) at++;
  const near = (text: string) => text.slice(Math.max(0, at - 80), at + 160);
  throw new Finding(rule, `${near(one)}\n${near(other)}`);
}

/** What the engine says of a mistake in our code. Wrapping it in our own class does not excuse it. */
const ENGINE_FAULT =
  /Cannot read properties of (undefined|null) \(|is not a function$|is not iterable|Cannot convert .* to (a BigInt|primitive|object)|Cannot mix BigInt|Maximum call stack|Invalid (typed )?array length|Invalid string length|outside the bounds of the DataView|offset is out of bounds|allocation failed|Invalid time value/;

type ErrorClass<E> = abstract new (...args: never[]) => E;

/** Passes on `thrown` unless it is of a class that the parser declares, and was meant. */
export function expectError<E extends Error>(thrown: unknown, ...classes: ErrorClass<E>[]): E {
  if (thrown instanceof Finding) throw thrown;
  if (!classes.some((declared) => thrown instanceof declared)) throw thrown;
  for (let error = thrown; error instanceof Error; error = error.cause) {
    if (ENGINE_FAULT.test(error.message)) throw error.cause ?? error;
  }
  return thrown as E;
}

const SHARED: object[] = [Object.prototype, Array.prototype, Function.prototype, Object];
const countShared = () =>
  SHARED.reduce<number>((sum, shared) => sum + Reflect.ownKeys(shared).length, 0);
const { toString, valueOf, constructor } = Object.prototype;

/** Gives a check that throws, once, after any change to the prototypes that all values share. */
export function watchPrototypes(): () => void {
  let count = countShared();
  return () => {
    const before = count;
    count = countShared();
    const now = Object.prototype;
    const isKept = now.toString === toString && now.valueOf === valueOf &&
      now.constructor === constructor;
    if (count !== before || !isKept) throw new Finding("A shared prototype was changed");
  };
}
