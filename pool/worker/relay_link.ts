// The worker's half of passing: it decodes and encodes in the caller's format, as a server would.
import type { ByteWriter } from "../../codec/bytes/byte_writer.ts";
import type { Format } from "../../codec/format.ts";
import type { Message } from "../../codec/message.ts";
import { type BodyReader, OwnEncoding } from "../../codec/passing.ts";
import { exactly } from "../../codec/protocols/chosen_format.ts";
import type { Shape } from "../../codec/shape/shape.ts";
import { Link } from "../../transport/link.ts";

/** One format of the host's server. As a call's `echo`, it has the result written in it. */
export class CallersFormat {
  readonly plain: Format;
  #exact: Format | undefined;

  constructor(plain: Format) {
    this.plain = plain;
  }

  get exact(): Format {
    return this.#exact ??= exactly(this.plain);
  }

  readonly read: BodyReader = (bytes, start, end, _relays, isExact, shape) =>
    start === end ? undefined : (isExact ? this.exact : this.plain).read(bytes, start, end, shape);
}

class Result extends OwnEncoding {
  constructor(readonly format: Format, readonly value: unknown, readonly shape: Shape | undefined) {
    super();
  }

  writeTo(out: ByteWriter): void {
    this.format.write(out, this.value, this.shape);
  }
}

/** A worker's link to its host. */
export class RelayLink extends Link {
  override send(message: Message, patience?: number): number {
    if (message.kind !== "reply" || message.echo === undefined) {
      return super.send(message, patience);
    }
    const { id, body, shape, exact, error } = message;
    const hasNoValue = shape === undefined && (body === undefined || body === null);
    if (error !== undefined || hasNoValue) return super.send(message, patience);
    const formats = message.echo as CallersFormat;
    const result = new Result(exact ? formats.exact : formats.plain, body, shape);
    return super.send({ kind: "reply", id, body: result, exact }, patience);
  }
}
