import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import { ByteWriter } from "../../codec/bytes/byte_writer.ts";
import { codeOfStatus } from "../../codec/protocols/connect/http_status.ts";
import { WINDOW } from "../../transport/streams/window.ts";
import { LostRequest, type Post } from "./origin.ts";

/** A request, as a dialect makes it. */
export interface Outgoing extends Post {
  /** The calls that its response is to answer. */
  readonly ids: readonly number[];
  /** It holds a one-way call, so it goes on when nobody waits for its response. */
  readonly mustArrive?: boolean;
  /** Answers the calls. What it throws fails those that are left. */
  read(response: Response, exchange: FetchExchange): Promise<void>;
}

/** One request, from its start until its response has been read or given up. */
export class FetchExchange {
  readonly request: Outgoing;
  /** The calls that still wait for it. */
  readonly ids: Set<number>;
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #credit = WINDOW;
  #resume: (() => void) | undefined;

  constructor(request: Outgoing) {
    this.request = request;
    this.ids = new Set(request.ids);
  }

  begin(response: Response): Response {
    this.#reader = response.body?.getReader();
    return response;
  }

  /** The next part of the response's body, or `undefined` at its end. */
  async chunk(): Promise<Uint8Array | undefined> {
    try {
      if (this.signal.aborted) throw this.signal.reason;
      return (await this.#reader?.read())?.value;
    } catch (cause) {
      throw new LostRequest("The connection was lost", cause);
    }
  }

  /** The whole body. */
  async bytes(limit: number): Promise<Uint8Array> {
    const out = new ByteWriter();
    for (let chunk; (chunk = await this.chunk());) {
      if (out.length + chunk.length > limit) {
        throw new RpcError("resource_exhausted", `A response is over the limit of ${limit} bytes`);
      }
      out.writeBytes(chunk);
    }
    return out.bytes.subarray(0, out.length);
  }

  /** Pays for a stream's item. While that leaves no credit, it gives a promise to wait for. */
  spend(cost: number): Promise<void> | undefined {
    if ((this.#credit -= cost) > 0 || this.signal.aborted) return;
    return new Promise((resolve) => this.#resume = resolve);
  }

  grant(amount: number): void {
    if ((this.#credit += amount) > 0) this.#resume?.();
  }

  abort(): void {
    this.#controller.abort();
    this.#resume?.();
    // Not every `fetch` that a user gives ends a body at the signal.
    this.finish();
  }

  async finish(): Promise<void> {
    await this.#reader?.cancel().catch(() => {});
  }
}

/** The error for a response that is not of the protocol, such as a proxy's page. */
export function strangeResponse({ status, type }: Response, body: Uint8Array): RpcError {
  if (type === "opaqueredirect" || (status >= 300 && status < 400)) {
    return new RpcError("unknown", "The server answered with a redirect: dial its target instead");
  }
  const text = quote(new TextDecoder().decode(body.subarray(0, 400)).trim(), 200);
  const message = `The server gave no answer to the call, but status ${status} and ${text}`;
  return new RpcError(status === 413 ? "resource_exhausted" : codeOfStatus(status), message);
}
