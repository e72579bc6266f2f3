// Prometheus's text format, version 0.0.4.

export type Labels = Readonly<Record<string, string>>;

export interface Sample {
  /** Added to the family's name, such as `_bucket`. */
  readonly suffix?: string;
  readonly labels?: Labels;
  readonly value: number;
}

export const EXPOSITION_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** The lines of one metric, or nothing if it has no samples. */
export function family(
  name: string,
  type: "counter" | "gauge" | "histogram" | "summary",
  help: string,
  samples: readonly Sample[],
): string {
  if (samples.length === 0) return "";
  const lines = samples.map(({ suffix = "", labels = {}, value }) => {
    const pairs = Object.entries(labels).map(([key, text]) => `${key}="${escapeLabel(text)}"`);
    const number = Math.abs(value) === Infinity ? value > 0 ? "+Inf" : "-Inf" : value;
    return `${name}${suffix}${pairs.length > 0 ? `{${pairs.join()}}` : ""} ${number}\n`;
  });
  const escaped = help.replaceAll("\\", "\\\\").replaceAll("\n", "\\n");
  return `# HELP ${name} ${escaped}\n# TYPE ${name} ${type}\n${lines.join("")}`;
}

function escapeLabel(text: string): string {
  return text.replace(/[\\"\n]/g, (character) => character === "\n" ? "\\n" : `\\${character}`);
}

/** Counts durations, in seconds, by the first bound that each does not exceed. */
export class Histogram {
  count = 0;
  sum = 0;
  readonly #bounds: readonly number[];
  readonly #counts: Float64Array;

  constructor(bounds: readonly number[]) {
    this.#bounds = bounds;
    this.#counts = new Float64Array(bounds.length + 1);
  }

  add(seconds: number): void {
    let index = 0;
    while (index < this.#bounds.length && seconds > this.#bounds[index]) index++;
    this.#counts[index]++;
    this.count++;
    this.sum += seconds;
  }

  /** How many fell in each bucket. */
  get counts(): number[] {
    return [...this.#counts];
  }

  /** Adds what a histogram with the same bounds holds. */
  merge(counts: readonly number[], sum: number): void {
    counts.forEach((count, index) => {
      this.#counts[index] += count;
      this.count += count;
    });
    this.sum += sum;
  }

  samples(labels: Labels = {}): Sample[] {
    let below = 0;
    return [
      ...[...this.#bounds, "+Inf"].map((bound, index) => ({
        suffix: "_bucket",
        labels: { ...labels, le: String(bound) },
        value: below += this.#counts[index],
      })),
      { suffix: "_sum", labels, value: this.sum },
      { suffix: "_count", labels, value: this.count },
    ];
  }
}
