import type { Message, Reply } from "../../message.ts";
import type { Input, Wire, WireOptions } from "../../protocol.ts";
import { requireFormat } from "../chosen_format.ts";
import type { Header } from "../netrpc/header.ts";
import { HeaderBodyWire } from "../netrpc/header_body_wire.ts";
import { MAGIC_NUMBER } from "../option_line.ts";

/**
 * GeeRPC's server reads this many bytes to find the option line, and drops those that are left
 * over. A line of exactly this length leaves none, so calls can follow it without a pause.
 */
const SERVER_READ_BYTES = 512;
const LONGEST_DURATION = 9e18;

/** The client's end of a GeeRPC connection. */
export class GeeClientWire implements Wire {
  readonly #options: WireOptions;
  readonly #pairs: HeaderBodyWire;
  /** The option line, until it has gone out with the first call. */
  #line: Uint8Array | undefined;
  /** The error reply that follows a goodbye. */
  #next: Reply | undefined;

  constructor(options: WireOptions) {
    const format = options.format ?? requireFormat(options, "gob");
    this.#options = options;
    this.#pairs = new HeaderBodyWire(options, format);
    const members = JSON.stringify({
      MagicNumber: MAGIC_NUMBER,
      CodecType: `application/${format.name}`,
      HandleTimeout: Math.min(Math.ceil((options.handleTimeout ?? 0) * 1e6), LONGEST_DURATION),
    });
    this.#line = new TextEncoder().encode(
      `${members.slice(0, -1).padEnd(SERVER_READ_BYTES - 2)}}\n`,
    );
  }

  read(input: Input): Message | undefined {
    const held = this.#next;
    this.#next = undefined;
    if (held) return held;
    const reply = this.#pairs.read(input) as Reply | undefined;
    if (reply?.error === undefined || !leavesBodyUnread(reply.echo as Header)) return reply;
    // The server took that body for a header, as it does an empty struct, and goes on serving:
    // so later calls may run after all.
    if (reply.id === 0) return { kind: "goodbye", unstartedAfter: Infinity };
    this.#next = reply;
    return { kind: "goodbye", unstartedAfter: reply.id };
  }

  write(message: Message): void {
    if (message.kind !== "call") return;
    if (this.#line) this.#options.out.writeBytes(this.#line);
    this.#pairs.write(message);
    this.#line = undefined;
  }
}

/**
 * After these errors the server tries the call's body as a header, and hangs up. The text must
 * name this very call: a handler may pass on the error of a call of its own.
 */
function leavesBodyUnread({ ServiceMethod: name, Error: text }: Header): boolean {
  const dot = name.lastIndexOf(".");
  if (dot < 0) return text === `rpc server: service/method request ill-formed: ${name}`;
  return text === `rpc server: can't find service ${name.slice(0, dot)}` ||
    text === `rpc server: can't find method ${name.slice(dot + 1)}`;
}
