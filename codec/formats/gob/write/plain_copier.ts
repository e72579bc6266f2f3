import { compareUtf8 } from "../../../bytes/utf8.ts";
import { stepOf, tooLarge, within } from "../../../fault.ts";
import { setOwn } from "../../../plain.ts";
import { isTime } from "../../../time.ts";
import { Raw } from "../../../values.ts";
import { Nesting } from "../../objects.ts";
import type { Settings } from "../../settings.ts";
import { standIn } from "../../stand_in.ts";

/**
 * Copies one value into plain data, with sorted keys if output is canonical. Inference and
 * writing each walk the value, and this way its hooks run only once.
 */
export class PlainCopier extends Nesting {
  /** Shared parts stay shared, so the copy is no larger than the value. */
  private readonly copies = new Map<object, unknown>();

  constructor(private readonly settings: Settings) {
    super(settings.maxDepth);
  }

  copy(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    const { copies, settings } = this;
    if (copies.has(value)) return copies.get(value);
    const simpler = standIn(value, "gob", settings);
    const isLeaf = value instanceof Uint8Array || value instanceof Raw || isTime(value);
    if (simpler === value && isLeaf) return value;
    this.enter(value);
    const copy = simpler === value ? this.copyContainer(value) : this.copy(simpler);
    this.depth--;
    // Hooks can make new objects without end.
    if (copies.set(value, copy).size > settings.maxBytes) throw tooLarge(settings.maxBytes);
    return copy;
  }

  private copyContainer(value: object): unknown {
    if (Array.isArray(value)) return Array.from(value, (item, i) => this.copyAt(i, item));
    if (value instanceof Map) {
      const pairs = [...value];
      if (this.settings.canonical) pairs.sort(([a], [b]) => a < b ? -1 : a > b ? 1 : 0);
      return new Map(pairs.map(([key, item]) => [this.copy(key), this.copyAt(key, item)]));
    }
    const entries = Object.entries(value);
    if (this.settings.canonical) entries.sort(([a], [b]) => compareUtf8(a, b));
    const object = {};
    for (const [key, item] of entries) setOwn(object, key, this.copyAt(key, item));
    return object;
  }

  private copyAt(step: unknown, value: unknown): unknown {
    try {
      return this.copy(value);
    } catch (thrown) {
      throw within(thrown, stepOf(step));
    }
  }
}
