// The bookkeeping of a resumable session, which is the same at both ends. It does no I/O.

/** A record begins with the length of its data, and the count that its sender has received. */
const HEADER_BYTES = 8;
/** In place of a length: the sender's output has ended. It counts as one byte. */
const END = 0xffffffff;
export const MAX_DATA_BYTES = 128 * 1024 - HEADER_BYTES;
/** What a kept record takes in memory, beside its bytes. */
const RECORD_OVERHEAD = 256;
/** With nothing to send, a side acknowledges when the other keeps this much for it. */
const ACKNOWLEDGE_BYTES = 32 * 1024;
export const NOTHING: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** How many bytes of the session a record stands for. */
const spanOf = (record: Uint8Array): number => record.length - HEADER_BYTES || 1;

/** Counts bytes both ways, and keeps the records that the peer has not acknowledged. */
export class Ledger {
  /** The bytes that have arrived in the whole session. */
  received = 0;
  hasInputEnded = false;
  /** The memory of the kept records. */
  size = 0;

  /** Oldest first. They never change, since a dead connection may still be writing one. */
  readonly #kept: Uint8Array[] = [];
  /** Where in the session the first kept record starts, and where the last ends. */
  #keptFrom = 0;
  #sent = 0;
  /** How many kept records this connection has been given. */
  #written = 0;
  /** About what the peer keeps that it has not been told it may drop. */
  #owed = 0;
  readonly #header = new DataView(new ArrayBuffer(HEADER_BYTES));
  #headerBytes = 0;
  #dataLeft = 0;

  get hasOutput(): boolean {
    return this.#written < this.#kept.length || this.#owed >= ACKNOWLEDGE_BYTES;
  }

  /** Whether the session can go on from where a peer says that it is. */
  canContinue(from: unknown): from is number {
    return Number.isInteger(from) && from as number >= this.#keptFrom &&
      from as number <= this.#sent;
  }

  /** Starts on a new connection, with all that the peer lacks. */
  rewind(peerReceived: number): void {
    this.#release(peerReceived);
    const delivered = peerReceived - this.#keptFrom;
    if (delivered > 0) {
      this.#kept[0] = this.#record(this.#kept[0].subarray(HEADER_BYTES + delivered));
      this.#keptFrom = peerReceived;
      this.size -= delivered;
    }
    this.#written =
      this.#headerBytes =
      this.#dataLeft =
      this.#owed =
        0;
  }

  /** Keeps a copy of `data` to be sent. No data ends the output. */
  add(data: Uint8Array): void {
    const record = this.#record(data, data.length || END);
    this.#kept.push(record);
    this.#sent += spanOf(record);
    this.size += record.length + RECORD_OVERHEAD;
  }

  /** The next record to write, if `hasOutput`. */
  next(): Uint8Array {
    return this.#written < this.#kept.length ? this.#kept[this.#written++] : this.#record(NOTHING);
  }

  /** Takes the headers out of what was read, in place, and gives the count that is left. */
  unwrap(buffer: Uint8Array, count: number): number {
    let size = 0;
    for (let at = 0; at < count;) {
      const taken = Math.min(this.#dataLeft, count - at);
      if (taken === 0) {
        this.#header.setUint8(this.#headerBytes++, buffer[at++]);
        if (this.#headerBytes === HEADER_BYTES) this.#takeHeader();
        continue;
      }
      if (size < at) buffer.copyWithin(size, at, at + taken);
      at += taken;
      size += taken;
      this.#dataLeft -= taken;
    }
    this.received += size;
    this.#owed += size;
    return size;
  }

  #takeHeader(): void {
    const length = this.#header.getUint32(0);
    // The count wraps at 2^32, and in a record that is sent again it may be out of date.
    const count = this.#keptFrom + ((this.#header.getUint32(4) - this.#keptFrom) | 0);
    this.#headerBytes = 0;
    if (count > this.#sent) throw new Error("the peer acknowledged bytes that were not sent");
    this.#release(count);
    if (length === 0) return;
    if (this.hasInputEnded) throw new Error("the peer sent data after its end");
    this.#owed += length === END ? ACKNOWLEDGE_BYTES : RECORD_OVERHEAD;
    if (length !== END) this.#dataLeft = length;
    else {
      this.hasInputEnded = true;
      this.received++;
    }
  }

  #record(data: Uint8Array, length = data.length): Uint8Array {
    const record = new Uint8Array(HEADER_BYTES + data.length);
    for (let at = 0, shift = 24; at < 4; at++, shift -= 8) {
      record[at] = length >>> shift;
      record[at + 4] = this.received >>> shift;
    }
    record.set(data, HEADER_BYTES);
    this.#owed = 0;
    return record;
  }

  /** Drops the records that end by `count`. */
  #release(count: number): void {
    const kept = this.#kept;
    while (kept.length > 0 && this.#keptFrom + spanOf(kept[0]) <= count) {
      const record = kept.shift()!;
      this.#keptFrom += spanOf(record);
      this.size -= record.length + RECORD_OVERHEAD;
      if (this.#written > 0) this.#written--;
    }
  }
}
