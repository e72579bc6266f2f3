import { family, Histogram, type Labels, type Sample } from "../../../addons/metrics/exposition.ts";
import { quote } from "../../../base/printable.ts";
import { RpcError } from "../../../base/rpc_error.ts";
import { Summary } from "./summary.ts";

/** A metric as an application declares it, in `metrics.collect` or over the bus. */
export interface Declaration {
  readonly type: string;
  readonly namespace: string;
  readonly subsystem: string;
  readonly help: string;
  readonly labels: readonly string[];
  readonly buckets: readonly number[];
  /** The quantiles of a summary. */
  readonly quantiles: readonly number[];
}

export type Change = "Add" | "Sub" | "Set" | "Observe";

const CHANGES = {
  counter: ["Add"],
  gauge: ["Add", "Sub", "Set"],
  histogram: ["Observe"],
  summary: ["Observe"],
};

/** Those of Prometheus's own clients. */
const DEFAULT_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];
export const MAX_SERIES = 10_000;
const MAX_LIST_LENGTH = 256;
const MAX_TEXT_LENGTH = 4096;

const invalid = (message: string) => new RpcError("invalid_argument", message);

class Level {
  value = 0;

  add(amount: number): void {
    this.value += amount;
  }

  samples(labels: Labels): Sample[] {
    return [{ labels, value: this.value }];
  }
}

/** One declared metric, with a series for each list of label values that it has been given. */
export class Collector {
  /** Its name in the exposition. */
  readonly fullName: string;
  readonly #type: keyof typeof CHANGES;
  readonly #labels: readonly string[];
  readonly #series = new Map<string, Level | Histogram | Summary>();

  /** Throws for a declaration that would spoil the exposition. */
  constructor(readonly name: string, readonly declaration: Declaration) {
    const { type, namespace, subsystem, labels } = declaration;
    if (!Object.hasOwn(CHANGES, type)) {
      throw invalid(`${quote(name)} has the unknown collector type ${quote(type)}`);
    }
    this.#type = type as keyof typeof CHANGES;
    const parts = [namespace, subsystem, name].filter((part) => part !== "");
    this.fullName = parts.join("_").replace(/^\d|[^\w:]/gu, "_");
    this.#labels = labels.map((label) => label.replace(/^\d|\W/gu, "_"));
    const fault = this.#fault();
    if (fault) throw invalid(`Cannot declare the collector ${quote(name)}: ${fault}`);
    if (labels.length === 0) this.#seriesOf([]);
  }

  change(change: Change, value: number, labels: readonly string[]): void {
    const name = quote(this.name);
    if (!CHANGES[this.#type].includes(change)) {
      throw invalid(`The collector ${name} does not support ${change}: it is a ${this.#type}`);
    }
    if (this.#type === "counter" && !(value >= 0)) {
      throw invalid(`The counter ${name} cannot go down, by ${value}`);
    }
    // As in RoadRunner, a collector with no labels ignores any that it is given.
    const series = this.#seriesOf(this.#labels.length === 0 ? [] : labels);
    if (change === "Set") (series as Level).value = value;
    else series.add(change === "Sub" ? -value : value);
  }

  text(): string {
    const samples = [...this.#series].flatMap(([key, series]) => {
      const values = JSON.parse(key);
      return series.samples(Object.fromEntries(this.#labels.map((name, i) => [name, values[i]])));
    });
    return family(this.fullName, this.#type, this.declaration.help, samples);
  }

  #fault(): string | undefined {
    const { buckets, quantiles, help } = this.declaration;
    const labels = this.#labels;
    const reserved = { histogram: "le", summary: "quantile" }[this.#type as string];
    if (this.name === "") return "it has no name";
    if (Math.max(labels.length, buckets.length, quantiles.length) > MAX_LIST_LENGTH) {
      return `it has over ${MAX_LIST_LENGTH} labels, buckets or objectives`;
    }
    if ([this.fullName, help, ...labels].join("").length > MAX_TEXT_LENGTH) {
      return `its names and help have over ${MAX_TEXT_LENGTH} characters`;
    }
    const unfit = labels.find((label, i) =>
      label === "" || label === reserved || label.startsWith("__") || labels.indexOf(label) < i
    );
    if (unfit !== undefined) return `the label ${quote(unfit)} is empty, reserved or repeated`;
    const isRising = buckets.every((bound, i) => bound > (buckets[i - 1] ?? -Infinity));
    if (this.#type === "histogram" && !isRising) return "its buckets must rise";
    const areQuantiles = quantiles.every((one) => one >= 0 && one <= 1);
    if (this.#type === "summary" && !areQuantiles) return "objectives lie from 0 to 1";
  }

  #seriesOf(values: readonly string[]): Level | Histogram | Summary {
    const key = JSON.stringify(values);
    const known = this.#series.get(key);
    if (known !== undefined) return known;
    const name = quote(this.name);
    if (values.length !== this.#labels.length) {
      const wanted = this.#labels.join(", ");
      throw invalid(
        `The collector ${name} has the labels ${wanted}, but got ${values.length} values`,
      );
    }
    if (key.length > MAX_TEXT_LENGTH) {
      throw invalid(`The label values for ${name} have over ${MAX_TEXT_LENGTH} characters`);
    }
    if (this.#series.size >= MAX_SERIES) {
      throw new RpcError(
        "resource_exhausted",
        `The collector ${name} has ${MAX_SERIES} series already`,
      );
    }
    const { buckets, quantiles } = this.declaration;
    const series = this.#type === "histogram"
      ? new Histogram(buckets.length > 0 ? buckets.filter(Number.isFinite) : DEFAULT_BUCKETS)
      : this.#type === "summary"
      ? new Summary(quantiles)
      : new Level();
    this.#series.set(key, series);
    return series;
  }
}
