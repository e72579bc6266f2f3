import { RpcError } from "../../../base/rpc_error.ts";
import type { Message } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
import { HeaderBodyWire } from "../netrpc/header_body_wire.ts";
import { negotiateFormat, type OptionLine, showOption, takeOptionLine } from "../option_line.ts";
import { mayBecomeHttp, writeRefusal } from "../unknown_opening.ts";

const LF = 0x0a;
const CR = 0x0d;

/** The server's end of a GeeRPC connection. */
export class GeeServerWire implements Wire {
  readonly #options: WireOptions;
  /** Exists once the option line has been read. */
  #pairs: HeaderBodyWire | undefined;
  #isPastLineEnd = false;
  /** The client's first bytes, to shape a refusal by. */
  #opening = new Uint8Array(0);

  constructor(options: WireOptions) {
    this.#options = options;
  }

  get inOpening(): boolean {
    return this.#pairs === undefined;
  }

  get ownBytes(): number | undefined {
    return this.#pairs?.ownBytes;
  }

  read(input: Input): Message | undefined {
    const pairs = this.#pairs ??= this.#readOptionLine(input);
    if (pairs === undefined) return undefined;
    // The line end is optional, and may come late. No header starts with one of its bytes.
    while (!this.#isPastLineEnd && input.start < input.end) {
      const byte = input.bytes[input.start];
      if (byte === LF || byte === CR) input.start++;
      else this.#isPastLineEnd = true;
    }
    return pairs.read(input);
  }

  write(message: Message): void {
    this.#pairs?.write(message);
  }

  refuse(error: Error): void {
    if (this.#pairs === undefined) writeRefusal(this.#options.out, error, this.#opening);
  }

  #readOptionLine(input: Input): HeaderBodyWire | undefined {
    const options = this.#options;
    this.#opening = input.bytes.slice(input.start, Math.min(input.end, input.start + 16));
    if (mayBecomeHttp(this.#opening)) return undefined;
    const line = takeOptionLine(input, options.maxOpeningBytes, false);
    if (line === undefined) return undefined;
    if (line.has("version")) {
      throw new RpcError("unimplemented", "Only geerpc is served here, and it has no Version");
    }
    const format = negotiateFormat(line, options.format, options.formatNamed);
    return new HeaderBodyWire(options, format, handleTimeoutOf(line));
  }
}

/** In milliseconds. The line has nanoseconds, and 0 for no limit. */
function handleTimeoutOf(line: OptionLine): number | undefined {
  const nanoseconds = line.get("handletimeout") ?? 0;
  if (typeof nanoseconds !== "number" || nanoseconds < 0) {
    const problem = `HandleTimeout must be nanoseconds from 0 up, not ${showOption(nanoseconds)}`;
    throw new RpcError("invalid_argument", problem);
  }
  return nanoseconds === 0 ? undefined : Math.ceil(nanoseconds / 1e6);
}
