import { quote } from "../../../base/printable.ts";
import { RpcError } from "../../../base/rpc_error.ts";
import type { ByteWriter } from "../../bytes/byte_writer.ts";
import { CodecError } from "../../codec_error.ts";
import type { Framing } from "./framing.ts";
import { writeAscii } from "./writer.ts";

const MAX_HEADER_BYTES = 1024;
const LINE_FEED = 0x0a, RETURN = 0x0d;
const OPENINGS = ["content-length:", "content-type:"];

const decoder = new TextDecoder();

/** Whether `bytes` open with one of the two headers; `undefined` if it takes more. */
export function opensWithHeader(bytes: Uint8Array): boolean | undefined {
  const text = String.fromCharCode(...bytes.subarray(0, OPENINGS[0].length)).toLowerCase();
  if (OPENINGS.some((opening) => text.startsWith(opening))) return true;
  return OPENINGS.some((opening) => opening.startsWith(text)) ? undefined : false;
}

/** The Language Server Protocol's frames: headers, an empty line, and `Content-Length` bytes. */
export class HeaderFraming implements Framing {
  readonly findsValues = false;
  contentStart = -1;
  readonly #maxBytes: number;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  scan(bytes: Uint8Array, start: number, end: number): number {
    const limit = Math.min(end, start + MAX_HEADER_BYTES);
    let length: number | undefined;
    let line = start;
    this.contentStart = -1;
    for (let at = start; at < limit; at++) {
      const byte = bytes[at];
      if (byte === LINE_FEED) {
        const text = decoder.decode(bytes.subarray(line, at)).trimEnd();
        line = at + 1;
        if (text !== "") length = this.#readHeader(text, length);
        else if (length === undefined) throw broken("its headers have no Content-Length");
        else {
          this.contentStart = line;
          return line + length <= end ? line + length : -1;
        }
      } else if (byte > 0x7e || (at === line && byte !== RETURN && !isLetter(byte))) {
        // Most often the rest of a message whose sender counted characters, not bytes.
        throw broken("a header was expected. Content-Length must count bytes");
      }
    }
    if (limit - start < MAX_HEADER_BYTES) return -1;
    throw broken(`its headers are over ${MAX_HEADER_BYTES} bytes`);
  }

  wrap(out: ByteWriter, start: number): void {
    const length = out.length - start;
    const header = `Content-Length: ${length}\r\n\r\n`;
    out.reserve(header.length);
    out.bytes.copyWithin(start + header.length, start, out.length);
    out.length = start;
    writeAscii(out, header);
    out.length += length;
  }

  /** Gives the content's length, as it is known after this line. */
  #readHeader(line: string, known: number | undefined): number | undefined {
    const [, name, value] = /^([\w-]+):[ \t]*(.*)$/.exec(line) ?? [];
    if (name === undefined) throw broken(`${quote(line)} is not a header`);
    if (name.toLowerCase() !== "content-length") return known;
    const length = Number(value);
    if (!/^\d+$/.test(value)) throw broken(`its Content-Length is ${quote(value)}`);
    if ((known ?? length) !== length) throw broken("it has two different lengths");
    if (length <= this.#maxBytes) return length;
    const problem = `A message of ${length} bytes is over the limit of ${this.#maxBytes}`;
    throw new RpcError("resource_exhausted", problem);
  }
}

const isLetter = (byte: number): boolean => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;

const broken = (problem: string): CodecError =>
  new CodecError(`Cannot read a JSON-RPC message: ${problem}`, 0);
