import { RpcError } from "../../../base/rpc_error.ts";
import type { Format } from "../../format.ts";
import type { Call, Message, Reply } from "../../message.ts";
import type { Input, WireOptions } from "../../protocol.ts";
import { HeaderFraming } from "./header_framing.ts";
import type { Echo } from "./reader.ts";
import { JsonRpcWire } from "./wire.ts";

const CANCEL_METHOD = "$/cancelRequest";
const REQUEST_CANCELLED = -32800;
const SERVER_CANCELLED = -32802;
const MAX_ID = 2 ** 30 - 1;

const decoder = new TextDecoder();

/** JSON-RPC 2.0 as language servers speak it: behind headers, and with cancellation. */
export class LspWire extends JsonRpcWire {
  /** The peer's ids may be text, and may repeat. This gives our id of each unanswered request. */
  readonly #ids = new Map<unknown, number>();
  #lastId = 0;

  constructor(options: WireOptions, json: Format) {
    super(options, json, 2, new HeaderFraming(options.maxMessageBytes));
  }

  override read(input: Input): Message | undefined {
    const message = super.read(input);
    if (message?.kind === "call") return this.#takeCall(message);
    return message?.kind === "reply" ? takeReply(message) : message;
  }

  override write(message: Message): void {
    if (message.kind === "cancel") {
      const body = { id: message.id };
      return super.write({ kind: "call", id: 0, method: CANCEL_METHOD, body, oneWay: true });
    }
    if (message.kind !== "reply") return super.write(message);
    const echo = message.echo as Echo;
    super.write(
      message.error?.code === "cancelled"
        ? { ...message, echo: { ...echo, errorNumber: REQUEST_CANCELLED } }
        : message,
    );
    const key = keyOf(echo);
    if (this.#ids.get(key) === message.id) this.#ids.delete(key);
  }

  #takeCall(call: Call): Message {
    if (call.oneWay && call.method === CANCEL_METHOD) {
      return { kind: "cancel", id: this.#ids.get((call.body as { id?: unknown } | null)?.id) ?? 0 };
    }
    const id = this.#lastId = this.#lastId % MAX_ID + 1;
    if (!call.oneWay) this.#ids.set(keyOf(call.echo as Echo), id);
    return { ...call, id };
  }
}

/** A request's id as a value, where it is a number or a text. */
function keyOf({ id }: Echo): unknown {
  if (typeof id === "number") return id;
  const text = decoder.decode(id);
  return /^["\d-]/.test(text) ? JSON.parse(text) : null;
}

function takeReply(reply: Reply): Reply {
  const number = (reply.error?.cause as { code?: unknown } | undefined)?.code;
  if (number !== REQUEST_CANCELLED && number !== SERVER_CANCELLED) return reply;
  return { ...reply, error: new RpcError("cancelled", reply.error!.message, reply.error) };
}
