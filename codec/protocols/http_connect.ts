// The HTTP CONNECT exchange with which net/rpc and GeeRPC share a port with a web server.
import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Message } from "../message.ts";
import type { Input, Protocol, Wire, WireOptions } from "../protocol.ts";
import { describeOpening, mayBecomeHttp, writeRefusal } from "./unknown_opening.ts";

const LF = 0x0a;
const CR = 0x0d;
/** With the slash, since a CONNECT to a host asks for a proxy. */
const CONNECT = "CONNECT /";

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** How one dialect words the exchange. */
interface Tunnel {
  /** The path that a client asks for. */
  readonly path: string;
  /** The server's answer, which Go's clients compare exactly. */
  readonly status: string;
  /** Whether a CONNECT to `path` is meant for this dialect. */
  readonly claims: (path: string) => boolean;
}

/** `protocol`, spoken after a CONNECT request and its answer. */
export function behindConnect(protocol: Protocol, tunnel: Tunnel): Protocol {
  return {
    name: `${protocol.name}-http`,
    features: { ...protocol.features, greeting: true },
    detect(bytes) {
      const isConnect = startsWith(bytes, CONNECT);
      if (!isConnect) return isConnect;
      const path = /^CONNECT (\S*)\s/.exec(decoder.decode(bytes))?.[1];
      return path === undefined ? undefined : tunnel.claims(path);
    },
    open: (options) => new TunnelWire(protocol.open(options), tunnel, options),
  };
}

function startsWith(bytes: Uint8Array, text: string): boolean | undefined {
  for (let i = 0; i < text.length; i++) {
    if (i === bytes.length) return undefined;
    if (bytes[i] !== text.charCodeAt(i)) return false;
  }
  return true;
}

class TunnelWire implements Wire {
  readonly #inner: Wire;
  readonly #tunnel: Tunnel;
  readonly #options: WireOptions;
  #isOpen = false;
  /** How much of the head is known to hold no blank line. */
  #searched = 0;
  /** The client's first bytes, to shape a refusal by. */
  #opening = new Uint8Array(0);

  constructor(inner: Wire, tunnel: Tunnel, options: WireOptions) {
    this.#inner = inner;
    this.#tunnel = tunnel;
    this.#options = options;
  }

  get inOpening(): boolean {
    return !this.#isOpen || this.#inner.inOpening === true;
  }

  get ownBytes(): number | undefined {
    return this.#inner.ownBytes;
  }

  read(input: Input): Message | undefined {
    if (this.#isOpen) return this.#inner.read(input);
    const line = this.#takeHead(input);
    if (line === undefined) return undefined;
    if (this.#options.role === "client") this.#checkAnswer(line);
    else this.#writeText(`HTTP/1.0 ${this.#tunnel.status}\n\n`);
    this.#isOpen = true;
    return this.#options.role === "client" ? { kind: "hello" } : this.#inner.read(input);
  }

  write(message: Message): void {
    if (message.kind !== "hello") this.#inner.write(message);
    else if (this.#options.role === "client") {
      this.#writeText(`CONNECT ${this.#tunnel.path} HTTP/1.0\n\n`);
    }
  }

  refuse(error: Error): void {
    if (this.#isOpen) this.#inner.refuse?.(error);
    else if (this.#options.role === "server") writeRefusal(this.#options.out, error, this.#opening);
  }

  /** Consumes the head up to its blank line, and returns its first line. */
  #takeHead(input: Input): string | undefined {
    const { role, maxOpeningBytes } = this.#options;
    const head = input.bytes.subarray(
      input.start,
      Math.min(input.end, input.start + maxOpeningBytes),
    );
    this.#opening = head.slice(0, 16);
    if (startsWith(head, role === "client" ? "HTTP/" : CONNECT) === false && !mayBecomeHttp(head)) {
      const expected = role === "client" ? "an answer to CONNECT" : "CONNECT and a path";
      throw new RpcError("unavailable", `Expected ${expected}, but got ${describeOpening(head)}`);
    }
    for (let at = this.#searched; at < head.length; at++) {
      if (head[at] !== LF || head[head[at - 1] === CR ? at - 2 : at - 1] !== LF) continue;
      input.start += at + 1;
      return decoder.decode(head.subarray(0, head.indexOf(LF))).trimEnd();
    }
    this.#searched = head.length;
    if (head.length < maxOpeningBytes) return undefined;
    const problem = `The HTTP head is over the limit of ${maxOpeningBytes} bytes`;
    throw new RpcError("resource_exhausted", problem);
  }

  #checkAnswer(statusLine: string): void {
    if (/^HTTP\/\S+ 200\b/.test(statusLine)) return;
    const problem = `CONNECT ${this.#tunnel.path} was answered with ${quote(statusLine)}`;
    throw new RpcError("unavailable", problem);
  }

  #writeText(text: string): void {
    this.#options.out.writeBytes(encoder.encode(text));
  }
}
