import { quote } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import { CodecError } from "./codec_error.ts";

/** A step from a container to one of its items: a key or an index. */
type PathStep = string | number;

/**
 * What formats and shapes throw among themselves. It gathers its path on the way up, and becomes
 * a `CodecError` at the edge, so that only one stack trace is taken.
 */
export class Fault {
  /** From the outermost container inwards. */
  readonly path: PathStep[] = [];

  /** `offset` counts from the start of the value being decoded. */
  constructor(readonly problem: string, public offset?: number, readonly cause?: unknown) {}
}

/** Notes that `thrown` came from inside `step`, and returns it to be thrown again. */
export function within(thrown: unknown, step: PathStep): unknown {
  if (thrown instanceof Fault) thrown.path.unshift(step);
  return thrown;
}

/** How a map's key shows in a path. */
export function stepOf(key: unknown): PathStep {
  if (typeof key === "string" || typeof key === "number") return key;
  return typeof key === "object" ? "(key)" : String(key);
}

export function tooDeep(maxDepth: number, offset?: number): Fault {
  return new Fault(`nesting deeper than the limit of ${maxDepth} levels (maxDepth)`, offset);
}

/** The input is over a limit of size, and may otherwise be sound. */
export class SizeFault extends Fault {}

export class BudgetFault extends SizeFault {}

export function tooLarge(maxBytes: number, offset?: number): Fault {
  return new SizeFault(`a value larger than the limit of ${maxBytes} bytes (maxBytes)`, offset);
}

export function overBudget(budget: number): Fault {
  return new BudgetFault(
    `a value that takes more memory than the limit of ${budget} bytes (maxDecodedBytes)`,
  );
}

export function keepsTooMuch(what: string, limit: number): Fault {
  return new SizeFault(
    `${what} that take more memory than the ${limit} bytes that a stream may keep (maxDecodedBytes)`,
  );
}

const MAX_STEPS_SHOWN = 12;

function showPath(path: readonly PathStep[]): string {
  const steps = path.slice(0, MAX_STEPS_SHOWN).map((step, i) => {
    if (typeof step === "number") return `[${step}]`;
    if (!/^[A-Za-z_$][\w$]{0,63}$/.test(step)) return `[${quote(step, 64)}]`;
    return i === 0 ? step : `.${step}`;
  });
  return steps.join("") + (path.length > MAX_STEPS_SHOWN ? "…" : "");
}

/** Turns whatever a format threw into the error that users see. */
export function toCodecError(
  thrown: unknown,
  action: "encode" | "decode",
  format: string,
): CodecError {
  const decoding = action === "decode";
  if (thrown instanceof CodecError && (!decoding || thrown.offset !== undefined)) return thrown;
  const { problem, path, offset, cause } = thrown instanceof Fault
    ? thrown
    : new Fault(messageOf(thrown), undefined, thrown);
  const field = path.length > 0 ? `, in ${showPath(path)}` : "";
  const place = decoding && offset !== undefined ? `, at byte ${offset}` : "";
  return new CodecError(
    `Cannot ${action} ${format}: ${problem}${field}${place}`,
    decoding ? offset ?? 0 : undefined,
    { tooLarge: thrown instanceof SizeFault, ...(cause !== undefined && { cause }) },
  );
}

/** Names a value in a message, briefly. */
export function showValue(value: unknown): string {
  switch (typeof value) {
    case "string":
      return `the string ${quote(value, 40)}`;
    case "bigint":
      return BigInt.asIntN(256, value) === value ? String(value) : "a huge integer";
    case "function":
    case "symbol":
      return `a ${typeof value}`;
    case "object": {
      if (value === null) return "null";
      if (value instanceof Uint8Array) return "bytes";
      if (Array.isArray(value)) return "an array";
      const name = Object.getPrototypeOf(value)?.constructor?.name;
      return !name || name === "Object" ? "an object" : `an instance of ${name}`;
    }
    default:
      return String(value);
  }
}
