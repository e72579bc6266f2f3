// Go's net/rpc. With a format other than gob, it is ugorji's GoRpc.
import { CodecError } from "../../codec_error.ts";
import type { Message } from "../../message.ts";
import type { Input, Protocol, Wire, WireOptions } from "../../protocol.ts";
import { requireFormat } from "../chosen_format.ts";
import { GEERPC_PATH } from "../geerpc/mod.ts";
import { behindConnect } from "../http_connect.ts";
import { describeOpening } from "../unknown_opening.ts";
import { formatOfHeader } from "./format_of_header.ts";
import { HeaderBodyWire } from "./header_body_wire.ts";

/** A server's wire that takes its format from the first header. */
class AnyFormatWire implements Wire {
  readonly #options: WireOptions;
  #pairs: HeaderBodyWire | undefined;

  constructor(options: WireOptions) {
    this.#options = options;
  }

  read(input: Input): Message | undefined {
    return (this.#pairs ??= this.#open(input))?.read(input);
  }

  write(message: Message): void {
    this.#pairs?.write(message);
  }

  #open({ bytes, start, end }: Input): HeaderBodyWire | undefined {
    const options = this.#options;
    const opening = bytes.subarray(start, end);
    const name = formatOfHeader(opening);
    if (name === undefined && opening.length <= options.maxOpeningBytes) return undefined;
    if (!name) {
      throw new CodecError(`Expected a net/rpc header, but got ${describeOpening(opening)}`, 0);
    }
    return new HeaderBodyWire(options, requireFormat(options, name));
  }
}

/** Go's `rpc.Dial` and `rpc.Accept`, and ugorji's `codec.GoRpc`. */
export const netrpc: Protocol = {
  name: "netrpc",
  features: {},
  detect(bytes) {
    const format = formatOfHeader(bytes);
    return format === undefined ? undefined : format !== false;
  },
  open(options) {
    if (options.format === undefined && options.role === "server") {
      return new AnyFormatWire(options);
    }
    return new HeaderBodyWire(options, options.format ?? requireFormat(options, "gob"));
  },
};

/** Go's `rpc.DialHTTP` and `rpc.HandleHTTP`. */
export const netrpcHttp: Protocol = behindConnect(netrpc, {
  path: "/_goRPC_",
  status: "200 Connected to Go RPC",
  // `DialHTTPPath` may name any path.
  claims: (path) => path !== GEERPC_PATH,
});
