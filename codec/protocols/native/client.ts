import type { Format } from "../../format.ts";
import type { Hello } from "../../message.ts";
import type { Input, Protocol, WireOptions } from "../../protocol.ts";
import { takeOptionLine, writeOptionLine } from "../option_line.ts";
import { offer, readAnswer } from "./handshake.ts";
import { abilities, NativeWire } from "./wire.ts";

/** Ferry's own protocol, for a program that only dials. */
export const ferryClient: Protocol = {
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
  detect: () => false,
  open: (options) => new ClientWire(options, options.format ?? options.formatNamed("msgpack")!),
};

class ClientWire extends NativeWire {
  readonly #format: Format;

  constructor(options: WireOptions, format: Format) {
    super(options, format);
    this.#format = format;
  }

  protected writeHello(hello: Hello): void {
    writeOptionLine(this.options.out, offer(hello, this.#format.name, abilities(this.#format)));
  }

  protected readHello(input: Input): Hello | undefined {
    const line = takeOptionLine(input, this.options.maxOpeningBytes, true);
    if (line === undefined) return undefined;
    const hello = readAnswer(line);
    this.startFrames(this.#format, line, hello);
    return hello;
  }
}
