import type { ByteWriter } from "../../../bytes/byte_writer.ts";
import type { ValueEncoder } from "../../../format.ts";
import { nodeOf, type ShapeNode } from "../../../shape/node.ts";
import type { Shape } from "../../../shape/shape.ts";
import type { Settings } from "../../settings.ts";
import { checkTypeLimits } from "../wire_type.ts";
import { defineTypes, type Definitions, signatureOf, typeNodeOf } from "./definitions.ts";
import { firstStaticId, insertDynamicTypes } from "./dynamic.ts";
import { inferredShape } from "./infer.ts";
import { Observer } from "./observer.ts";
import { PlainCopier } from "./plain_copier.ts";
import { type WritePlan, writePlanOf } from "./plan.ts";
import { GobWriter } from "./writer.ts";

/** What is kept about the type of a whole value, for all streams. */
class Root {
  readonly plan: WritePlan;
  readonly isStruct: boolean;
  readonly signature: string;
  /** The definitions as they open a fresh stream. */
  readonly opening: Definitions;
  /** How wide the last message's count was. The next is likely the same, and then moves nothing. */
  width = 1;

  constructor(readonly node: ShapeNode) {
    this.plan = writePlanOf(node);
    this.isStruct = typeNodeOf(node).kind === "struct";
    this.signature = signatureOf(node);
    this.opening = defineTypes(node, firstStaticId());
  }
}

const roots = new WeakMap<ShapeNode, Root>();

function rootOf(node: ShapeNode): Root {
  return roots.get(node) ?? roots.set(node, new Root(node)).get(node)!;
}

/** The types that a stream has been sent. */
class SentTypes {
  /** By signature, so that a shape that is made anew for each call is defined once. */
  readonly ids = new Map<string, number>();
  count = 0;
  bytes = 0;
  dynamicTypes = 0;
}

/** The means to write one value at a time. */
class Workbench {
  private readonly writer: GobWriter;
  private readonly observer: Observer;

  constructor(private readonly settings: Settings) {
    this.writer = new GobWriter(settings);
    this.observer = new Observer(settings);
  }

  write(out: ByteWriter, value: unknown, shape: Shape | undefined, sent?: SentTypes): void {
    const { writer, observer } = this;
    writer.open(out);
    try {
      if (shape !== undefined) return this.message(rootOf(nodeOf(shape)), value, sent);
      let guess = this.settings.canonical ? undefined : observer.guess(value);
      if (guess === undefined || observer.needsCopy) {
        value = new PlainCopier(this.settings).copy(value);
        guess = observer.guess(value);
      }
      this.message(rootOf(inferredShape(guess)), value, sent);
    } finally {
      writer.close();
      observer.reset();
    }
  }

  /** `sent` changes only once nothing more can fail. */
  private message(root: Root, value: unknown, sent: SentTypes | undefined): void {
    const { writer } = this;
    const known = sent?.ids.get(root.signature);
    let fresh: Definitions | undefined;
    if (known === undefined) {
      fresh = sent?.count ? defineTypes(root.node, firstStaticId() + sent.count) : root.opening;
      if (fresh.count > 0) {
        checkTypeLimits(
          fresh.count + (sent?.count ?? 0) + DYNAMIC_TYPES,
          fresh.bytes.length + (sent?.bytes ?? 0),
        );
      }
      writer.append(fresh.bytes);
    }
    const { width } = root;
    const head = writer.openCount(width);
    writer.int(known ?? fresh!.id);
    if (!root.isStruct) writer.byte(0);
    root.plan.write(writer, value);
    root.width = writer.closeCount(head, width);
    const newTypes = writer.dynamicTypes & ~(sent?.dynamicTypes ?? 0);
    if (newTypes !== 0) insertDynamicTypes(writer, head, newTypes);
    writer.commit();
    if (sent === undefined) return;
    sent.dynamicTypes |= newTypes;
    if (fresh === undefined) return;
    sent.ids.set(root.signature, fresh.id);
    sent.count += fresh.count;
    sent.bytes += fresh.bytes.length;
  }
}

/** Room in a stream's limit is kept for the types of interface values. */
const DYNAMIC_TYPES = 8;

/** Writes the values of any stream, for one choice of settings. */
export class GobEncoder {
  // One serves every call. A hook that re-enters finds it taken, and makes another.
  private idle: Workbench | undefined = undefined;

  constructor(private readonly settings: Settings) {}

  /** Without `sent`, the value is a stream of its own. */
  write(out: ByteWriter, value: unknown, shape: Shape | undefined, sent?: SentTypes): void {
    const workbench = this.idle ?? new Workbench(this.settings);
    this.idle = undefined;
    try {
      workbench.write(out, value, shape, sent);
    } finally {
      this.idle = workbench;
    }
  }

  stream(): ValueEncoder {
    const sent = new SentTypes();
    return { write: (out, value, shape) => this.write(out, value, shape, sent) };
  }
}
