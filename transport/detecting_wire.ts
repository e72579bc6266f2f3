import type { Message } from "../codec/message.ts";
import type { Input, Protocol, Wire, WireOptions } from "../codec/protocol.ts";
import { detectProtocol } from "../codec/protocols/registry.ts";
import { describeOpening, writeRefusal } from "../codec/protocols/unknown_opening.ts";
import { RpcError } from "../codec/rpc_error.ts";

/** Stands in for a server's wire until the client's first bytes say which protocol it speaks. */
export class DetectingWire implements Wire {
  readonly inOpening = true;
  readonly #options: WireOptions;
  readonly #adopt: (protocol: Protocol) => Wire;
  #opening: Uint8Array = new Uint8Array(0);

  constructor(options: WireOptions, adopt: (protocol: Protocol) => Wire) {
    this.#options = options;
    this.#adopt = adopt;
  }

  read(input: Input): Message | undefined {
    const { maxOpeningBytes } = this.#options;
    // Looking no further keeps the verdict the same, however the bytes arrive.
    const end = Math.min(input.end, input.start + maxOpeningBytes);
    const bytes = input.bytes.subarray(input.start, end);
    this.#opening = bytes.slice(0, 16);
    const protocol = detectProtocol(bytes);
    if (protocol) return this.#adopt(protocol).read(input);
    if (protocol === null) {
      const message = `This is a Ferry RPC server, and it cannot serve ${describeOpening(bytes)}`;
      throw new RpcError("invalid_argument", message);
    }
    if (bytes.length < maxOpeningBytes) return undefined;
    const message = `The handshake is over the limit of ${maxOpeningBytes} bytes`;
    throw new RpcError("resource_exhausted", message);
  }

  write(): void {
    throw new RpcError("unavailable", "The peer has not said which protocol it speaks");
  }

  refuse(error: Error): void {
    writeRefusal(this.#options.out, error, this.#opening);
  }
}
