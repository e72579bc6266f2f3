import { isDeepStrictEqual } from "node:util";
import { quote } from "../../../base/printable.ts";
import { RpcError } from "../../../base/rpc_error.ts";
import { Collector, type Declaration } from "./collector.ts";

const MAX_COLLECTORS = 10_000;

/** The application's own metrics, by the names that its calls use. */
export class Collectors {
  readonly #byName = new Map<string, Collector>();
  #configured: ReadonlyMap<string, Declaration> = new Map();

  /** A name that is declared already stays as it is, since every worker declares at its start. */
  declare(name: string, declaration: Declaration): void {
    if (this.#byName.has(name)) return;
    if (this.#byName.size >= MAX_COLLECTORS) {
      throw new RpcError("resource_exhausted", `There are ${MAX_COLLECTORS} collectors already`);
    }
    const collector = new Collector(name, declaration);
    if (this.#byName.values().some(({ fullName }) => fullName === collector.fullName)) {
      throw new RpcError("already_exists", `A duplicate metric is named ${collector.fullName}`);
    }
    this.#byName.set(name, collector);
  }

  find(name: string): Collector {
    const collector = this.#byName.get(name);
    if (collector !== undefined) return collector;
    throw new RpcError("not_found", `Cannot use the undefined collector ${quote(name)}`);
  }

  unregister(name: string): void {
    this.#byName.delete(this.find(name).name);
  }

  /** Follows `metrics.collect`. A collector whose declaration stays keeps its values. */
  configure(next: ReadonlyMap<string, Declaration>, onError: (error: unknown) => void): void {
    for (const [name, declaration] of this.#configured) {
      if (!isDeepStrictEqual(declaration, next.get(name))) this.#byName.delete(name);
    }
    this.#configured = next;
    for (const [name, declaration] of next) {
      try {
        this.declare(name, declaration);
      } catch (error) {
        onError(error);
      }
    }
  }

  /** Leaves out any whose name the text `before` has, since Prometheus would refuse the page. */
  textAfter(before: string): string {
    const taken = new Set(before.match(/(?<=^# TYPE )\S+/gm));
    return [...this.#byName.values()].filter(({ fullName }) => !taken.has(fullName))
      .map((collector) => collector.text()).join("");
  }
}
