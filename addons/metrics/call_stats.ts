import { printable } from "../../base/printable.ts";
import type { CallEnd } from "../observe_call.ts";
import { family, Histogram } from "./exposition.ts";

/** The label of methods that get no series of their own. */
const OTHER_METHOD = "_OTHER";
const MAX_METHOD_LENGTH = 200;

interface MethodStats {
  /** Ended calls, by `ok` or their error code. */
  readonly codes: Map<string, number>;
  readonly durations: Histogram;
}

/**
 * One method's ended calls, as plain data that can go to another process.
 *
 * @internal
 */
export interface MethodCounts {
  readonly method: string;
  readonly codes: readonly (readonly [code: string, count: number])[];
  readonly buckets: readonly number[];
  readonly seconds: number;
}

/** The calls of one side, by method. Callers choose method names, so the table is bounded. */
export class CallStats {
  readonly methods: Map<string, MethodStats> = new Map();
  inFlight = 0;
  readonly #buckets: readonly number[];
  readonly #maxMethods: number;

  constructor(buckets: readonly number[], maxMethods: number) {
    this.#buckets = buckets;
    this.#maxMethods = maxMethods;
  }

  /** Counts a call as under way, until the returned function is called. */
  begin(method: string): CallEnd {
    const start = performance.now();
    this.inFlight++;
    return (error) => {
      this.inFlight--;
      const code = error?.code ?? "ok";
      const { codes, durations } = this.methods.get(method) ?? this.#add(method, code);
      codes.set(code, (codes.get(code) ?? 0) + 1);
      durations.add((performance.now() - start) / 1000);
    };
  }

  counts(): MethodCounts[] {
    return Array.from(this.methods, ([method, { codes, durations }]) => (
      { method, codes: [...codes], buckets: durations.counts, seconds: durations.sum }
    ));
  }

  /** Adds what others with the same buckets have counted. */
  merge(counts: readonly MethodCounts[]): void {
    for (const { method, codes, buckets, seconds } of counts) {
      const own = this.methods.get(method) ?? this.#add(method, "ok");
      for (const [code, count] of codes) own.codes.set(code, (own.codes.get(code) ?? 0) + count);
      own.durations.merge(buckets, seconds);
    }
  }

  text(side: "server" | "client"): string {
    const methods = [...this.methods];
    const calls = methods.flatMap(([method, { codes }]) =>
      [...codes].map(([code, value]) => ({ labels: { method, code }, value }))
    );
    const durations = methods.flatMap(([method, { durations }]) => durations.samples({ method }));
    const name = `ferry_${side}_call`;
    return family(`${name}s_total`, "counter", "Calls that have ended.", calls) +
      family(`${name}_duration_seconds`, "histogram", "How long calls took.", durations) +
      family(`${name}s_in_flight`, "gauge", "Calls under way.", [{ value: this.inFlight }]);
  }

  #add(method: string, code: string): MethodStats {
    const named = this.methods.size - (this.methods.has(OTHER_METHOD) ? 1 : 0);
    // Two names that differ only in a lone surrogate would be one series once sent as UTF-8.
    const fits = code !== "unimplemented" && named < this.#maxMethods &&
      method.length <= MAX_METHOD_LENGTH && method.isWellFormed() && printable(method) === method;
    const label = fits ? method : OTHER_METHOD;
    const stats = this.methods.get(label) ??
      { codes: new Map(), durations: new Histogram(this.#buckets) };
    this.methods.set(label, stats);
    return stats;
  }
}
