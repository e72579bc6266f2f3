import { NO_BYTES } from "../bytes/byte_reader.ts";
import { CodecError } from "../codec_error.ts";
import { Fault, showValue, toCodecError } from "../fault.ts";
import type { Format, ValueDecoder } from "../format.ts";
import { nodeOf } from "../shape/node.ts";
import type { Shape } from "../shape/shape.ts";
import type { FormatCore } from "./core.ts";
import { shapeTools } from "./shape_tools.ts";

const LARGEST_IDLE_BUFFER = 1024 * 1024;

/** The unread part of a stream of chunks, in one piece. */
class Source {
  bytes = NO_BYTES;
  start = 0;
  end = 0;
  /** The position in the stream of `bytes[0]`. */
  private origin = 0;
  /** How long the stream is so far. The space that ends text does not count. */
  private received = 0;
  private ended = false;
  private readonly chunks: AsyncIterator<Uint8Array>;
  private readonly decoder: ValueDecoder;

  constructor(private format: Format, private core: FormatCore, chunks: AsyncIterable<Uint8Array>) {
    this.chunks = chunks[Symbol.asyncIterator]();
    this.decoder = format.decoder();
  }

  /** Waits for more bytes; false at the end of the stream. */
  async fill(): Promise<boolean> {
    if (this.ended) return false;
    const next = await this.chunks.next();
    if (next.done) {
      this.ended = true;
      if (this.core.isText) this.append(Uint8Array.of(0x20));
      return this.core.isText === true;
    }
    if (!(next.value instanceof Uint8Array)) {
      throw this.error(new Fault(`expected a Uint8Array, but found ${showValue(next.value)}`));
    }
    this.received += next.value.length;
    this.append(next.value);
    return true;
  }

  /** Like `fill`, where the stream must not end. */
  async needMore(): Promise<void> {
    if (await this.fill()) return;
    throw this.error(new Fault("unexpected end of input", this.received - this.position()));
  }

  private append(chunk: Uint8Array): void {
    const unread = this.end - this.start;
    const needed = unread + chunk.length;
    const isWasteful = this.bytes.length > Math.max(LARGEST_IDLE_BUFFER, 8 * needed);
    if (this.end + chunk.length > this.bytes.length || isWasteful) {
      // Half of the buffer is left free after each move, which keeps the copying linear.
      const fits = !isWasteful && needed * 2 <= this.bytes.length;
      const bytes = fits ? this.bytes : new Uint8Array(Math.max(needed * 2, 4096));
      bytes.set(this.bytes.subarray(this.start, this.end));
      this.origin += this.start;
      [this.bytes, this.start, this.end] = [bytes, 0, unread];
    }
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** Steps over white space, and says whether any byte is left. */
  hasBytes(): boolean {
    if (this.core.isText) {
      while (this.start < this.end && isBlank(this.bytes[this.start])) this.start++;
    }
    return this.start < this.end;
  }

  /** Where the next value ends, or -1. */
  scan(): number {
    try {
      return this.hasBytes() ? this.decoder.scan(this.bytes, this.start, this.end) : -1;
    } catch (thrown) {
      throw this.error(thrown);
    }
  }

  read<T>(end: number, shape?: Shape<T>): T {
    try {
      const value = this.decoder.read(this.bytes, this.start, end, shape);
      this.start = end;
      return value as T;
    } catch (thrown) {
      throw this.error(thrown);
    }
  }

  private position(): number {
    return Math.min(this.origin + this.start, this.received);
  }

  /** The error for `thrown`, with its offset counted from the start of the stream. */
  error(thrown: unknown): CodecError {
    const error = toCodecError(thrown, "decode", this.format.name);
    const position = this.position();
    if (position === 0) return error;
    return new CodecError(
      `${error.message} (counting from byte ${position} of the stream)`,
      position + (error.offset ?? 0),
      { tooLarge: error.tooLarge, ...(error.cause !== undefined && { cause: error.cause }) },
    );
  }
}

function isBlank(byte: number): boolean {
  return byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

export async function* decodeValues<T>(
  format: Format,
  core: FormatCore,
  chunks: AsyncIterable<Uint8Array>,
  shape?: Shape<T>,
): AsyncGenerator<T> {
  const source = new Source(format, core, chunks);
  while (true) {
    const end = source.scan();
    if (end >= 0) yield source.read(end, shape);
    else if (source.hasBytes()) await source.needMore();
    else if (!await source.fill()) return;
  }
}

export async function* decodeItems<T>(
  format: Format,
  core: FormatCore,
  chunks: AsyncIterable<Uint8Array>,
  shape?: Shape<T>,
): AsyncGenerator<T> {
  const source = new Source(format, core, chunks);
  const walker = core.arrayWalker?.();
  const advance = () => {
    try {
      source.hasBytes();
      return walker!.advance(source.bytes, source.start, source.end);
    } catch (thrown) {
      throw source.error(thrown);
    }
  };
  let end: number;
  if (walker === undefined) {
    while ((end = source.scan()) < 0) await source.needMore();
    const list = shape && shapeTools().makeShape({ kind: "array", item: nodeOf(shape) });
    const items = source.read(end, list);
    if (!Array.isArray(items)) {
      const fault = new Fault(`expected an array, but found ${showValue(items)}`, 0);
      throw toCodecError(fault, "decode", format.name);
    }
    yield* items;
  } else {
    while (true) {
      while ((end = advance()) < 0) await source.needMore();
      source.start = end;
      if (walker.done) break;
      while ((end = source.scan()) < 0) await source.needMore();
      yield source.read(end, shape);
    }
  }
  do {
    if (source.hasBytes()) throw source.error(new Fault("more bytes follow the array", 0));
  } while (await source.fill());
}
