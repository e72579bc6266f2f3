import { ByteWriter } from "../../bytes/byte_writer.ts";

/** The most requests in one batch. It bounds the answers, which errors make far larger. */
export const MAX_BATCH_REQUESTS = 10_000;

/** The answers to one batch. They go out as one array, once the last is in. */
export class Batch {
  /** The array so far, without its closing bracket. */
  readonly answers = new ByteWriter();
  /** Requests that the wire has not read yet. */
  unread: number;
  /** Requests that have been read, and are owed an answer. */
  unanswered = 0;

  constructor(requests: number) {
    this.unread = requests;
  }
}
