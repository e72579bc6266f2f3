import { toRpcError } from "../../../base/rpc_error.ts";
import type { Format } from "../../format.ts";
import type { Hello, Message } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
import type { OptionLine } from "../option_line.ts";
import { FrameReader } from "./frame_reader.ts";
import { FrameWriter } from "./frame_writer.ts";
import { agree } from "./handshake.ts";
import type { Agreement } from "./layout.ts";

export const abilities = (format: Format): Agreement => ({
  exact: format.canBeExact === true,
  reasons: true,
});

/** The frames, which are the same both ways. Each role supplies its half of the handshake. */
export abstract class NativeWire implements Wire {
  carriesExact = false;
  /** Exists once the peer's line has been read. */
  #reader: FrameReader | undefined;
  /** Exists once the format is known. */
  #writer: FrameWriter | undefined;

  constructor(protected readonly options: WireOptions, format?: Format) {
    this.#writer = format && new FrameWriter(options.out, format, options.maxMessageBytes);
  }

  protected abstract readHello(input: Input): Hello | undefined;
  protected abstract writeHello(hello: Hello): void;

  get inOpening(): boolean {
    return this.#reader === undefined;
  }

  get ownBytes(): number | undefined {
    return this.#reader?.nameBytes;
  }

  read(input: Input): Message | undefined {
    return this.#reader === undefined ? this.readHello(input) : this.#reader.read(input);
  }

  write(message: Message): void {
    if (message.kind !== "hello") this.#writer!.write(message);
    else if (message.error !== undefined) this.refuse(message.error);
    else this.writeHello(message);
  }

  refuse(error: Error): void {
    this.#writer?.write({ kind: "goodbye", error: toRpcError(error) });
  }

  /** Goes over to frames, now that the peer's line has been read. */
  protected startFrames(format: Format, line: OptionLine, { limits }: Hello): Agreement {
    const { options } = this;
    const agreed = agree(line, abilities(format));
    this.carriesExact = agreed.exact;
    this.#reader = new FrameReader(format, options, agreed);
    this.#writer ??= new FrameWriter(options.out, format, options.maxMessageBytes);
    this.#writer.keepTo(limits?.maxMessageBytes ?? Infinity, agreed);
    return agreed;
  }
}
