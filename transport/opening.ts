import { RpcError, toRpcError } from "../base/rpc_error.ts";
import type { ByteWriter } from "../codec/bytes/byte_writer.ts";
import type { Hello, Message } from "../codec/message.ts";
import type { Input, Protocol } from "../codec/protocol.ts";
import { detectProtocol } from "../codec/protocols/registry.ts";
import { describeOpening, opensHttp, writeRefusal } from "../codec/protocols/unknown_opening.ts";
import type { Link } from "./link.ts";

/** Judges a connection by the peer's greeting, if it sent one. Throwing refuses it. */
type Admit = (hello: Hello | undefined) => void | Promise<void>;

/** What only an opening may do to its link. */
export interface OpeningSteps {
  adopt(protocol: Protocol): void;
  /** Has the wire read no more of a call than it takes to answer it. */
  skipBodies(): void;
  /** Stops reading until `resume` or `open`. */
  wait(): void;
  resume(): void;
  /** Sends a message although the link is not open, and gives its size. */
  write(message: Message): number;
  open(first: Message, size: number): void;
  /** Gives the connection to whoever serves HTTP. False if nobody does. */
  handOver(input: Input): boolean;
}

/** Starts a server's link, with `callee` attached. `admit` is asked for its verdict. */
export function awaitOpening(link: Link, admit: Admit): void {
  link.accept((steps) => new Opening(link, admit, steps));
}

/**
 * A server's connection up to its first message: which protocol it speaks, and whether it may
 * come in. A protocol with no credential is judged before any of its messages is read.
 */
export class Opening {
  /** The client's first bytes, to shape a refusal by while it has no protocol. */
  #firstBytes: Uint8Array = new Uint8Array(0);
  readonly #link: Link;
  readonly #admit: Admit;
  readonly #steps: OpeningSteps;
  #verdict: "unasked" | "admitted" | RpcError = "unasked";

  constructor(link: Link, admit: Admit, steps: OpeningSteps) {
    this.#link = link;
    this.#admit = admit;
    this.#steps = steps;
  }

  /** True once the first message may be as large as any other. */
  get isAdmitted(): boolean {
    return this.#verdict === "admitted";
  }

  get refusal(): RpcError | undefined {
    return typeof this.#verdict === "string" ? undefined : this.#verdict;
  }

  /** Whether the wire may read `input` now. Throws if the bytes are of no protocol. */
  screen(input: Input): boolean {
    if (this.#link.protocol === "" && !this.#detect(input)) return false;
    if (this.#verdict !== "unasked" || this.#link.features.credential) return true;
    return this.#ask(undefined, () => this.#steps.resume());
  }

  /** Throws if a stranger has sent more of its first message than a handshake may have. */
  checkSize(held: number): void {
    const { maxOpeningBytes } = this.#link.settings;
    if (this.isAdmitted || held <= maxOpeningBytes) return;
    throw this.refusal ?? openingTooLarge(maxOpeningBytes);
  }

  /** Opens the link with its first message, or refuses it. */
  take(first: Message, size: number): void {
    const act = () =>
      this.refusal === undefined
        ? this.#steps.open(first, size)
        : this.#refuse(first, this.refusal);
    const hello = first.kind === "hello" ? first : undefined;
    if (this.#verdict !== "unasked" || this.#ask(hello, act)) act();
  }

  /** Refuses a client that has no protocol yet, in a form that it may be able to show. */
  writeRefusal(out: ByteWriter, error: RpcError): void {
    writeRefusal(out, error, this.#firstBytes);
  }

  #detect(input: Input): boolean {
    const { maxOpeningBytes } = this.#link.settings;
    // Looking no further keeps the verdict the same, however the bytes arrive.
    const end = Math.min(input.end, input.start + maxOpeningBytes);
    const bytes = input.bytes.subarray(input.start, end);
    this.#firstBytes = bytes.slice(0, 16);
    const protocol = detectProtocol(bytes);
    if (protocol === null) {
      if (opensHttp(bytes) && this.#steps.handOver(input)) return false;
      const message = `This is a Ferry RPC server, and it cannot serve ${describeOpening(bytes)}`;
      throw new RpcError("invalid_argument", message);
    }
    if (protocol !== undefined) this.#steps.adopt(protocol);
    else if (bytes.length === maxOpeningBytes) throw openingTooLarge(maxOpeningBytes);
    return protocol !== undefined;
  }

  /** True if the verdict is in at once. Otherwise `later` follows it, unless the link has closed. */
  #ask(hello: Hello | undefined, later: () => void): boolean {
    const admit = () => void (this.#verdict = "admitted");
    const refuse = (cause: unknown) => {
      this.#verdict = toRpcError(cause, "internal");
      this.#steps.skipBodies();
    };
    let pending;
    try {
      pending = this.#admit(hello) ?? admit();
    } catch (cause) {
      refuse(cause);
    }
    if (pending === undefined) return true;
    this.#steps.wait();
    pending.then(admit, refuse)
      .then(() => this.#link.error === undefined && later())
      .catch((cause) => this.#link.fail(cause));
    return false;
  }

  #refuse(first: Message, error: RpcError): void {
    const link = this.#link;
    if (first.kind !== "call" || (first.oneWay && !link.features.control)) return link.fail(error);
    const { id, echo } = first;
    // A wire may hold a reply back, and this one would then never go out.
    const size = this.#steps.write({ kind: "reply", id, echo, body: undefined, error });
    if (size === 0) link.fail(error);
    else link.end(error);
  }
}

function openingTooLarge(maxOpeningBytes: number): RpcError {
  const message = `The handshake is over the limit of ${maxOpeningBytes} bytes`;
  return new RpcError("resource_exhausted", message);
}
