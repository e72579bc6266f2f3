// Go's net/rpc. With a format other than gob, it is ugorji's GoRpc.
import { CodecError } from "../../codec_error.ts";
import type { Message } from "../../message.ts";
import type { Input, Protocol, Wire, WireOptions } from "../../protocol.ts";
import { requireFormat } from "../chosen_format.ts";
import { GEERPC_PATH } from "../geerpc/mod.ts";
import { behindConnect } from "../http_connect.ts";
import { describeOpening } from "../unknown_opening.ts";
import { formatOfHeader, isDetectable } from "./format_of_header.ts";
import { HeaderBodyWire } from "./header_body_wire.ts";

/**
 * A server's wire, which takes its format from the first header. It looks even when the format
 * is pinned: bytes in another one may read as the start of a long value, and be waited for.
 */
class ServerWire implements Wire {
  readonly #options: WireOptions;
  #pairs: HeaderBodyWire | undefined;

  constructor(options: WireOptions) {
    this.#options = options;
  }

  get ownBytes(): number | undefined {
    return this.#pairs?.ownBytes;
  }

  read(input: Input): Message | undefined {
    return (this.#pairs ??= this.#open(input))?.read(input);
  }

  write(message: Message): void {
    this.#pairs?.write(message);
  }

  #open({ bytes, start, end }: Input): HeaderBodyWire | undefined {
    const options = this.#options;
    const opening = bytes.subarray(start, Math.min(end, start + options.maxOpeningBytes));
    const name = formatOfHeader(opening);
    if (name === undefined && opening.length < options.maxOpeningBytes) return undefined;
    if (!name) {
      throw new CodecError(`Expected a net/rpc header, but got ${describeOpening(opening)}`, 0);
    }
    const format = options.format ?? requireFormat(options, name);
    if (format.name === name) return new HeaderBodyWire(options, format);
    throw new CodecError(`Only ${format.name} is served here, but the header is ${name}`, 0);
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
    const { role, format } = options;
    if (role === "server" && (format === undefined || isDetectable(format.name))) {
      return new ServerWire(options);
    }
    return new HeaderBodyWire(options, format ?? requireFormat(options, "gob"));
  },
};

/** Go's `rpc.DialHTTP` and `rpc.HandleHTTP`. */
export const netrpcHttp: Protocol = /* @__PURE__ */ behindConnect(netrpc, {
  path: "/_goRPC_",
  status: "200 Connected to Go RPC",
  // `DialHTTPPath` may name any path.
  claims: (path) => path !== GEERPC_PATH,
});
