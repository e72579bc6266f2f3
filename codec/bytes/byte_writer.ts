/**
 * A growable output buffer. Its fields are public so that encoders can write in tight loops:
 * call `reserve`, then store into `bytes` or `view` at `length` and advance it.
 */
export class ByteWriter {
  /** The storage. `reserve` may replace it. */
  bytes: Uint8Array;
  /** A view of `bytes`, replaced along with it. */
  view: DataView;
  /** How many bytes are written. Lowering it takes them back. */
  length = 0;

  /** Starts with `bytes` as its storage. */
  constructor(bytes: Uint8Array = new Uint8Array(256)) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  /** Makes room for `count` more bytes. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(this.length + count);
  }

  /** Appends one byte. */
  writeByte(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  /** Appends a copy of `source`. */
  writeBytes(source: Uint8Array): void {
    this.reserve(source.length);
    this.bytes.set(source, this.length);
    this.length += source.length;
  }

  /** Moves what is written into storage of at least `capacity` bytes. */
  protected grow(capacity: number): void {
    // The slack keeps the few bytes that follow one large value from doubling the buffer.
    this.moveTo(new Uint8Array(Math.max(capacity + 1024, this.bytes.length * 2)));
  }

  /** Copies what is written into `storage`, and goes on there. */
  protected moveTo(storage: Uint8Array): void {
    if (this.length > 0) storage.set(this.bytes.subarray(0, this.length));
    this.bytes = storage;
    this.view = new DataView(storage.buffer, storage.byteOffset, storage.byteLength);
  }
}
