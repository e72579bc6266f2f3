// A protocol of sockets, such as JSON-RPC, with each of its messages as the body of a POST.
import { ByteWriter } from "../../codec/bytes/byte_writer.ts";
import type { Call, Message } from "../../codec/message.ts";
import type { Protocol, Wire } from "../../codec/protocol.ts";
import type { LinkSettings } from "../../transport/link_settings.ts";
import { type FetchExchange, strangeResponse } from "./exchange.ts";
import type { CallWriter, FetchCarrier, FetchDialect } from "./fetch_carrier.ts";

export function postedDialect(protocol: Protocol, settings: LinkSettings): FetchDialect {
  return {
    name: `${protocol.name} over HTTP`,
    features: { ...protocol.features, callbacks: false, cancel: true, credential: true },
    open: (carrier) => new PostedCalls(carrier, protocol, settings),
  };
}

class PostedCalls implements CallWriter {
  readonly #carrier: FetchCarrier;
  readonly #protocol: Protocol;
  readonly #settings: LinkSettings;
  readonly #out = new ByteWriter();
  readonly #wire: Wire;
  /** The calls that the wire holds back. 0 stands for a one-way call. */
  #held: number[] = [];

  constructor(carrier: FetchCarrier, protocol: Protocol, settings: LinkSettings) {
    this.#carrier = carrier;
    this.#protocol = protocol;
    this.#settings = settings;
    this.#wire = this.#openWire(this.#out);
  }

  write(call: Call): number {
    const id = call.oneWay ? 0 : call.id;
    try {
      this.#wire.write(call);
    } catch (error) {
      this.#out.length = 0;
      throw error;
    }
    if (!call.batch) this.#held.push(id);
    // For a call of a batch, any bytes are of the batch before it, which had no more room.
    const size = this.#post();
    if (call.batch) this.#held.push(id);
    return call.batch ? 0 : size;
  }

  endBatch(): void {
    this.#wire.endBatch?.();
    this.#post();
  }

  #post(): number {
    const { bytes, length } = this.#out;
    if (length === 0) return 0;
    const ids = this.#held;
    const type = this.#protocol.mediaType!;
    this.#held = [];
    this.#out.length = 0;
    this.#carrier.post({
      ids: ids.filter((id) => id !== 0),
      mustArrive: ids.includes(0),
      path: "",
      headers: new Headers({ "content-type": type, accept: type }),
      body: bytes.slice(0, length),
      read: (response, exchange) => this.#read(response, exchange),
    });
    return length;
  }

  /** Servers differ in the status that they give an error, so the body is asked first. */
  async #read(response: Response, exchange: FetchExchange): Promise<void> {
    const bytes = await exchange.bytes(this.#settings.maxMessageBytes);
    // An error that names no call is about all that get no answer of their own.
    let refusal;
    for (const message of this.#messagesIn(bytes)) {
      if (message.kind === "reply") this.#carrier.answer(exchange, message);
      else if (message.kind === "goodbye") refusal ??= message.error;
    }
    if (exchange.ids.size > 0) throw refusal ?? strangeResponse(response, bytes);
  }

  *#messagesIn(bytes: Uint8Array): Generator<Message> {
    const wire = this.#openWire(new ByteWriter());
    const input = { bytes, start: 0, end: bytes.length };
    try {
      for (let message; (message = wire.read(input));) yield message;
    } catch {
      // The calls that are left get the status and the text instead.
    }
  }

  #openWire(out: ByteWriter): Wire {
    return this.#protocol.open({
      ...this.#settings,
      role: "client",
      out,
      argumentShape: () => undefined,
      resultShape: (id) => this.#carrier.caller!.resultShape(id),
    });
  }
}
