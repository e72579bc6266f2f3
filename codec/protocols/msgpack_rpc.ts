// MessagePack-RPC, as Neovim and ugorji's MsgpackSpecRpc speak it:
// [0, id, method, params], [1, id, error, result] and [2, method, params].
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import type { Format, ValueDecoder } from "../format.ts";
import type { Call, Message, Reply } from "../message.ts";
import type { Input, Protocol, Wire, WireOptions } from "../protocol.ts";
import { badArgument, badResult, unreadCall } from "./bad_body.ts";
import { requireFormat, suitGo } from "./chosen_format.ts";
import { errorFromText, errorToText } from "./error_text.ts";
import { describeOpening } from "./unknown_opening.ts";

const REQUEST = 0;
const RESPONSE = 1;
const NOTIFICATION = 2;

const ARRAY_OF_0 = 0x90;
const ARRAY_OF_1 = 0x91;
const ARRAY_OF_3 = 0x93;
const ARRAY_OF_4 = 0x94;
const NIL = 0xc0;
const MAX_ID_BYTES = 9;

/** What pynvim sends as soon as it has connected. */
const NEOVIM_GREETING = "nvim_set_client_info";
const NEOVIM_EXCEPTION = 0;

export const msgpackRpc: Protocol = {
  name: "msgpack-rpc",
  features: { notify: true, positional: true, callbacks: true },
  detect(bytes) {
    if (bytes[0] !== ARRAY_OF_4 && bytes[0] !== ARRAY_OF_3) return false;
    if (bytes.length < 2) return undefined;
    return bytes[1] === (bytes[0] === ARRAY_OF_4 ? REQUEST : NOTIFICATION);
  },
  open: (options) => new MsgpackRpcWire(options),
};

class MsgpackRpcWire implements Wire {
  readonly #options: WireOptions;
  readonly #format: Format;
  readonly #decoder: ValueDecoder;
  // The unread part of the message in hand.
  #at = 0;
  #end = 0;
  #isNeovimClient = false;

  constructor(options: WireOptions) {
    this.#options = options;
    this.#format = suitGo(options, options.format ?? requireFormat(options, "msgpack"));
    if (this.#format.name !== "msgpack") {
      const message = `msgpack-rpc carries only msgpack, not ${this.#format.name}`;
      throw new RpcError("invalid_argument", message);
    }
    this.#decoder = this.#format.decoder();
  }

  read(input: Input): Message | undefined {
    const { bytes, start } = input;
    if (start === input.end) return undefined;
    const isShort = bytes[start] === ARRAY_OF_3;
    if (!isShort && bytes[start] !== ARRAY_OF_4) throw broken(input);
    if (this.#options.isRefused) return this.#readId(input, isShort);
    const end = this.#decoder.scan(bytes, start, input.end);
    if (end < 0) return undefined;
    this.#at = start + 1;
    this.#end = end;
    const type = this.#next(bytes);
    if (isShort ? type !== NOTIFICATION : type !== REQUEST && type !== RESPONSE) {
      throw broken(input);
    }
    const id = isShort ? 0 : this.#next(bytes);
    if (typeof id !== "number" && typeof id !== "bigint") throw broken(input);
    input.start = end;
    return type === RESPONSE ? this.#reply(bytes, Number(id)) : this.#call(bytes, id, isShort);
  }

  write(message: Message): void {
    const { out, maxMessageBytes } = this.#options;
    const start = out.length;
    if (message.kind === "call") this.#writeCall(message);
    else if (message.kind === "reply") this.#writeReply(message);
    const size = out.length - start;
    if (size > maxMessageBytes && !(message.kind === "reply" && message.error)) {
      const text = `A message of ${size} bytes is over the limit of ${maxMessageBytes} bytes`;
      throw new RpcError("resource_exhausted", text);
    }
  }

  #readId(input: Input, oneWay: boolean): Call | undefined {
    if (oneWay) return unreadCall(0, true);
    const { bytes, start } = input;
    const idStart = start + 2;
    if (idStart >= input.end) return undefined;
    const end = this.#decoder.scan(bytes, idStart, Math.min(input.end, idStart + MAX_ID_BYTES));
    return end < 0 ? undefined : unreadCall(this.#format.read(bytes, idStart, end));
  }

  #call(bytes: Uint8Array, id: number | bigint, oneWay: boolean): Call {
    let method = "";
    let positional = false;
    let body, error;
    try {
      const name = this.#next(bytes);
      // Some clients send text as bytes.
      method = name instanceof Uint8Array ? new TextDecoder().decode(name) : name as string;
      if (typeof method !== "string") {
        method = "";
        throw new Error("the method's name is not a string");
      }
      if (method === NEOVIM_GREETING) this.#isNeovimClient = true;
      if (bytes[this.#at] === ARRAY_OF_1) {
        body = this.#format.read(
          bytes,
          this.#at + 1,
          this.#end,
          this.#options.argumentShape(method),
        );
      } else {
        const list = this.#format.read(bytes, this.#at, this.#end);
        if (!Array.isArray(list)) throw new Error("its parameters are not an array");
        positional = list.length !== 1;
        body = positional ? list : list[0];
      }
    } catch (cause) {
      error = badArgument(method || "a call", cause);
    }
    return { kind: "call", id: Number(id), method, body, positional, oneWay, error, echo: id };
  }

  #reply(bytes: Uint8Array, id: number): Reply {
    let body, error;
    try {
      const failure = this.#next(bytes);
      if (failure !== null) error = errorOf(failure);
      else body = this.#format.read(bytes, this.#at, this.#end, this.#options.resultShape(id));
    } catch (cause) {
      error = badResult(cause);
    }
    return { kind: "reply", id, body, error };
  }

  #next(bytes: Uint8Array): unknown {
    const start = this.#at;
    this.#at = this.#decoder.scan(bytes, start, this.#end);
    return this.#format.read(bytes, start, this.#at);
  }

  #writeCall({ id, method, body, shape, positional, oneWay }: Call): void {
    const { out } = this.#options;
    out.writeByte(oneWay ? ARRAY_OF_3 : ARRAY_OF_4);
    out.writeByte(oneWay ? NOTIFICATION : REQUEST);
    if (!oneWay) this.#format.write(out, id);
    this.#format.write(out, method);
    if (body === undefined && shape === undefined) return out.writeByte(ARRAY_OF_0);
    if (!positional) out.writeByte(ARRAY_OF_1);
    this.#format.write(out, body, shape);
  }

  #writeReply({ id, echo, body, shape, error }: Reply): void {
    const { out } = this.#options;
    out.writeByte(ARRAY_OF_4);
    out.writeByte(RESPONSE);
    this.#format.write(out, echo ?? id);
    if (error === undefined) {
      out.writeByte(NIL);
      this.#format.write(out, body ?? null, shape);
    } else {
      // Any error but text shuts Go's client down, and Neovim's clients show an error's item 1.
      const text = errorToText(error).toWellFormed();
      this.#format.write(out, this.#isNeovimClient ? [NEOVIM_EXCEPTION, text] : text);
      out.writeByte(NIL);
    }
  }
}

/** An error may be any value. Neovim's is `[type, message]`. */
function errorOf(failure: unknown): RpcError {
  if (typeof failure === "string") return errorFromText(failure);
  const text = Array.isArray(failure)
    ? failure.find((item) => typeof item === "string")
    : undefined;
  const message = text ?? messageOf(failure);
  const known = errorFromText(message);
  const code = message.startsWith("Invalid method: ") ? "unimplemented" : known.code;
  return new RpcError(code, known.message, { data: failure });
}

function broken({ bytes, start, end }: Input): RpcError {
  const found = describeOpening(bytes.subarray(start, end));
  return new RpcError("internal", `Expected a MessagePack-RPC message, but got ${found}`);
}
