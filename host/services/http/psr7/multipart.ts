// Splits a multipart body as leniently as PHP and Go do, and leaves its bytes as they came.
import { Buffer } from "node:buffer";
import { HttpError } from "../../../../transport/http/exchange.ts";
import { rawOf, trimBlanks } from "./form_text.ts";

const MAX_BOUNDARY_BYTES = 1024;
const MAX_HEAD_BYTES = 16 * 1024;
/** The most blanks between a boundary and the end of its line. */
const MAX_PADDING_BYTES = 256;
const [TAB, LF, CR, SPACE, DASH] = Buffer.from("\t\n\r -");

/** Takes the content of one part. The bytes may be a view of what was given to `write`. */
export interface PartSink {
  write(bytes: Uint8Array): void;
  end(): void;
}

/** Starts a part from its raw headers, under lower-case names. Gives nothing to pass over it. */
export type OnPart = (headers: ReadonlyMap<string, string>) => PartSink | undefined;

/** Bytes in, cut anywhere; parts out. Lines may end in CRLF or in LF alone. */
export class MultipartReader {
  readonly #delimiter: Buffer;
  readonly #onPart: OnPart;
  /** What comes before the first boundary is content with no sink. */
  #state: "content" | "head" | "ended" = "content";
  #sink: PartSink | undefined;
  /** The end of the last bytes, which may turn out to begin a boundary. */
  #held = Buffer.of(LF);
  /** 1 while `#held` begins with a line break that only lets a boundary open the content. */
  #lead = 1;
  #lines: string[] = [];
  #line = "";
  #headBytes = 0;

  constructor(contentType: string, onPart: OnPart) {
    const [, quoted, bare] = /[;,\s]boundary\s*=[ \t]?(?:"([^"]*)"|([^;,]*))/i.exec(contentType) ??
      [];
    const boundary = quoted ?? trimBlanks(bare ?? "");
    if (boundary === "") throw malformed("Boundary not found in its Content-Type");
    if (boundary.length > MAX_BOUNDARY_BYTES) {
      throw malformed(`its boundary is longer than ${MAX_BOUNDARY_BYTES} bytes`);
    }
    this.#delimiter = Buffer.from(`\n--${boundary}`, "latin1");
    this.#onPart = onPart;
  }

  /** Takes the next bytes. */
  write(chunk: Uint8Array): void {
    let bytes: Buffer = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    if (this.#held.length > 0) bytes = Buffer.concat([this.#held, bytes]);
    this.#held = this.#held.subarray(0, 0);
    while (bytes.length > 0 && this.#state !== "ended") {
      const used = this.#state === "head" ? this.#readLine(bytes) : this.#readContent(bytes);
      bytes = bytes.subarray(used);
    }
  }

  /** Throws unless the closing boundary has come. */
  end(): void {
    if (this.#state !== "ended") throw malformed("it ends before its closing boundary");
  }

  #readContent(bytes: Buffer): number {
    const delimiter = this.#delimiter;
    for (let at = bytes.indexOf(delimiter); at >= 0; at = bytes.indexOf(delimiter, at + 1)) {
      const after = at + delimiter.length;
      const isLast = bytes[after] === DASH && bytes[after + 1] === DASH;
      const end = bytes[after] === DASH ? after + 1 : skipPadding(bytes, after);
      if (end >= bytes.length) return this.#holdFrom(bytes, at);
      // A line that only begins like the boundary is content.
      if (!isLast && (bytes[end] !== LF || bytes[after] === DASH)) continue;
      this.#pass(bytes, at);
      this.#sink?.end();
      this.#state = isLast ? "ended" : "head";
      return end + 1;
    }
    const at = bytes.indexOf(LF, Math.max(0, bytes.length - delimiter.length));
    return this.#holdFrom(bytes, at < 0 ? bytes.length : at);
  }

  #holdFrom(bytes: Buffer, lineFeed: number): number {
    this.#held = Buffer.from(bytes.subarray(this.#pass(bytes, lineFeed)));
    return bytes.length;
  }

  /** Hands on the content before a line break, and gives where that break begins. */
  #pass(bytes: Buffer, lineFeed: number): number {
    const end = bytes[lineFeed - 1] === CR ? lineFeed - 1 : lineFeed;
    if (end > this.#lead) this.#sink?.write(bytes.subarray(this.#lead, end));
    if (end > 0) this.#lead = 0;
    return end;
  }

  #readLine(bytes: Buffer): number {
    const lineFeed = bytes.indexOf(LF);
    const end = lineFeed < 0 ? bytes.length : lineFeed + 1;
    if ((this.#headBytes += end) > MAX_HEAD_BYTES) {
      throw malformed(`the headers of a part are longer than ${MAX_HEAD_BYTES} bytes`);
    }
    this.#line += rawOf(bytes.subarray(0, end));
    if (lineFeed < 0) return end;
    const line = this.#line.slice(0, this.#line.endsWith("\r\n") ? -2 : -1);
    this.#line = "";
    if (line !== "") {
      this.#lines.push(line);
      return end;
    }
    this.#sink = this.#onPart(headersOf(this.#lines.splice(0)));
    this.#state = "content";
    this.#headBytes = 0;
    this.#lead = 1;
    return lineFeed;
  }
}

/** The parameters of a header's value, under lower-case names. Of two, the last counts. */
export function parametersOf(value = ""): Map<string, string> {
  const parameters = new Map<string, string>();
  const parameter = /;[ \t]*([^=; \t]+)[ \t]*=[ \t]*(?:"((?:\\[^]|[^"\\])*)"|([^;]*))/g;
  for (const [, name, quoted, bare] of value.matchAll(parameter)) {
    // Any other backslash stays, because old browsers send Windows paths with no escapes.
    parameters.set(name.toLowerCase(), quoted?.replace(/\\(["\\])/g, "$1") ?? trimBlanks(bare));
  }
  return parameters;
}

function headersOf(lines: string[]): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of lines.join("\n").replace(/\n(?=[ \t])/g, "").split("\n")) {
    const colon = line.indexOf(":");
    const name = line.slice(0, Math.max(colon, 0)).toLowerCase();
    if (!headers.has(name)) headers.set(name, trimBlanks(line.slice(colon + 1)));
  }
  return headers;
}

/** Gives the place of the line feed, if only blanks are left of a line. */
function skipPadding(bytes: Buffer, start: number): number {
  let at = start;
  while (at < start + MAX_PADDING_BYTES && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
  return bytes[at] === CR ? at + 1 : at;
}

function malformed(reason: string): HttpError {
  return new HttpError(400, `Cannot read the multipart form: ${reason}`);
}
