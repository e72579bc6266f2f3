// Ferry's own protocol, as docs/protocol.md defines it.
import type { Hello } from "../../message.ts";
import type { Input, Protocol } from "../../protocol.ts";
import {
  negotiateFormat,
  peekOptionLine,
  takeOptionLine,
  writeOptionLine,
} from "../option_line.ts";
import { mayBecomeHttp, writeRefusal } from "../unknown_opening.ts";
import { ferryClient } from "./client.ts";
import { acceptance, readOffer } from "./handshake.ts";
import type { Agreement } from "./layout.ts";
import { NativeWire } from "./wire.ts";

/** Ferry's own protocol, specified in docs/protocol.md. */
export const ferry: Protocol = /* @__PURE__ */ withServer(ferryClient);

function withServer(client: Protocol): Protocol {
  return {
    ...client,
    detect(bytes) {
      const line = peekOptionLine(bytes);
      return line && line.has("version");
    },
    open: (options) => options.role === "server" ? new ServerWire(options) : client.open(options),
  };
}

class ServerWire extends NativeWire {
  #agreed: Agreement | undefined;
  #greeted = false;
  /** The first bytes of a client that has not made sense yet, to shape the refusal by. */
  #opening: Uint8Array | undefined;

  override refuse(error: Error): void {
    if (this.#greeted) super.refuse(error);
    else writeRefusal(this.options.out, error, this.#opening ?? new Uint8Array(0));
  }

  protected writeHello(hello: Hello): void {
    writeOptionLine(this.options.out, acceptance(hello, this.#agreed!));
    this.#greeted = true;
  }

  protected readHello(input: Input): Hello | undefined {
    const { format: pinned, formatNamed, maxOpeningBytes } = this.options;
    this.#opening = input.bytes.slice(input.start, Math.min(input.end, input.start + 16));
    if (mayBecomeHttp(this.#opening)) return undefined;
    const line = takeOptionLine(input, maxOpeningBytes, true);
    if (line === undefined) return undefined;
    this.#opening = undefined;
    const format = negotiateFormat(line, pinned, formatNamed);
    const hello = readOffer(line);
    this.#agreed = this.startFrames(format, line, hello);
    return hello;
  }
}
