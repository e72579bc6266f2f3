import type { Labels, Sample } from "../../../addons/metrics/exposition.ts";

const WINDOW_MILLISECONDS = 10 * 60_000;
const MAX_KEPT = 1024;

/** A sum, a count, and quantiles of the latest observations of the last ten minutes. */
export class Summary {
  readonly #quantiles: readonly number[];
  /** A ring, which `#count` indexes. */
  readonly #latest: { value: number; time: number }[] = [];
  #count = 0;
  #sum = 0;

  constructor(quantiles: readonly number[]) {
    this.#quantiles = quantiles.toSorted((a, b) => a - b);
  }

  add(value: number): void {
    if (this.#quantiles.length > 0) {
      this.#latest[this.#count % MAX_KEPT] = { value, time: performance.now() };
    }
    this.#count++;
    this.#sum += value;
  }

  samples(labels: Labels): Sample[] {
    const since = performance.now() - WINDOW_MILLISECONDS;
    const recent = this.#latest.filter(({ time }) => time > since);
    const sorted = Float64Array.from(recent, ({ value }) => value).sort();
    return [
      ...this.#quantiles.map((quantile) => ({
        labels: { ...labels, quantile: String(quantile) },
        value: sorted[Math.max(0, Math.ceil(quantile * sorted.length) - 1)] ?? NaN,
      })),
      { suffix: "_sum", labels, value: this.#sum },
      { suffix: "_count", labels, value: this.#count },
    ];
  }
}
