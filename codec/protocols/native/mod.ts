import type { Format } from "../../format.ts";
import type { Hello, Message } from "../../message.ts";
import type { Input, Protocol, Wire, WireOptions } from "../../protocol.ts";
import { toRpcError } from "../../rpc_error.ts";
import {
  negotiateFormat,
  peekOptionLine,
  takeOptionLine,
  writeOptionLine,
} from "../option_line.ts";
import { mayBecomeHttp, writeRefusal } from "../unknown_opening.ts";
import { FrameReader } from "./frame_reader.ts";
import { FrameWriter } from "./frame_writer.ts";
import { acceptance, agree, offer, readAnswer, readOffer } from "./handshake.ts";
import type { Agreement } from "./layout.ts";

/** Ferry's own protocol, specified in docs/protocol.md. */
export const ferry: Protocol = {
  name: "ferry",
  features: {
    greeting: true,
    credential: true,
    control: true,
    streams: true,
    metadata: true,
    notify: true,
    positional: true,
    callbacks: true,
  },
  detect(bytes) {
    const line = peekOptionLine(bytes);
    return line && line.has("version");
  },
  open: (options) => new NativeWire(options),
};

const abilities = (format: Format): Agreement => ({
  exact: format.canBeExact === true,
  reasons: true,
});

class NativeWire implements Wire {
  readonly #options: WireOptions;
  #format: Format | undefined;
  /** Exists once the peer's line has been read. */
  #reader: FrameReader | undefined;
  /** Exists once the format is known. */
  #writer: FrameWriter | undefined;
  #agreed: Agreement | undefined;
  #greeted = false;
  /** The first bytes of a client that has not made sense yet, to shape the refusal by. */
  #opening: Uint8Array | undefined;

  constructor(options: WireOptions) {
    this.#options = options;
    if (options.role === "server") return;
    this.#format = options.format ?? options.formatNamed("msgpack")!;
    this.#writer = new FrameWriter(options.out, this.#format, options.maxMessageBytes);
  }

  get inOpening(): boolean {
    return this.#reader === undefined;
  }

  get ownBytes(): number | undefined {
    return this.#reader?.nameBytes;
  }

  read(input: Input): Message | undefined {
    return this.#reader === undefined ? this.#readHello(input) : this.#reader.read(input);
  }

  write(message: Message): void {
    if (message.kind !== "hello") return this.#writer!.write(message);
    if (message.error !== undefined) return this.refuse(message.error);
    const { role, out } = this.#options;
    writeOptionLine(
      out,
      role === "client"
        ? offer(message, this.#format!.name, abilities(this.#format!))
        : acceptance(message, this.#agreed!),
    );
    this.#greeted = true;
  }

  refuse(error: Error): void {
    if (this.#greeted) this.#writer?.write({ kind: "goodbye", error: toRpcError(error) });
    else writeRefusal(this.#options.out, error, this.#opening ?? new Uint8Array(0));
  }

  #readHello(input: Input): Hello | undefined {
    const { role, out, format, formatNamed, maxOpeningBytes, maxMessageBytes } = this.#options;
    this.#opening = input.bytes.slice(input.start, Math.min(input.end, input.start + 16));
    if (mayBecomeHttp(this.#opening)) return undefined;
    const line = takeOptionLine(input, maxOpeningBytes, true);
    if (line === undefined) return undefined;
    this.#opening = undefined;
    this.#format ??= negotiateFormat(line, format, formatNamed);
    const hello = role === "client" ? readAnswer(line) : readOffer(line);
    this.#agreed = agree(line, abilities(this.#format));
    this.#reader = new FrameReader(this.#format, this.#options, this.#agreed);
    this.#writer ??= new FrameWriter(out, this.#format, maxMessageBytes);
    this.#writer.keepTo(hello.limits?.maxMessageBytes ?? Infinity, this.#agreed);
    return hello;
  }
}
