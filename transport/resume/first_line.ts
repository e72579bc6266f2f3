// Resumption is agreed in members that it adds to the native handshake: see docs/resumption.md.

const LINE_FEED = 0x0a;

export type Members = Record<string, unknown>;

/** Watches the bytes that open a connection for their first line. */
export class FirstLine {
  /** Set once the line has ended, with names in lower case. Empty if it was no JSON object. */
  members: Members | undefined;
  /** How many bytes it has taken. */
  length = 0;
  readonly #decoder = new TextDecoder();
  #text = "";

  /** Gives how many of `bytes` belong to the line. */
  take(bytes: Uint8Array): number {
    const end = bytes.indexOf(LINE_FEED) + 1;
    const count = end || bytes.length;
    this.length += count;
    this.#text += this.#decoder.decode(bytes.subarray(0, count), { stream: true });
    if (end === 0) return count;
    try {
      const entries = Object.entries(JSON.parse(this.#text));
      this.members = Object.fromEntries(entries.map(([key, value]) => [key.toLowerCase(), value]));
    } catch {
      this.members = {};
    }
    return count;
  }
}

/** A whole line, with further members. */
export function withMembers(line: Uint8Array, members: Members): Uint8Array {
  return lineOf({ ...JSON.parse(new TextDecoder().decode(line)), ...members });
}

export function lineOf(members: Members): Uint8Array {
  return new TextEncoder().encode(`${JSON.stringify(members)}\n`);
}
