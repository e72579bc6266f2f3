import { quote } from "../../base/printable.ts";
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { MAX_DELAY } from "../../transport/deadlines.ts";

export type Fetch = (url: string, init: RequestInit) => Response | Promise<Response>;

export interface Post {
  /** Goes behind the path of the address. */
  readonly path: string;
  readonly headers: Headers;
  readonly body: Uint8Array;
}

/** How Deno, Node and Bun say that nothing was sent. A browser never says. */
const NOT_CONNECTED = /\(Connect\)|tcp connect error|ECONNREFUSED|Unable to connect/;

/** A request that did not get through, as opposed to one that the server refused. */
export class LostRequest {
  readonly error: RpcError;
  readonly unstarted: boolean;

  constructor(what: string, cause?: unknown) {
    // Some runtimes keep the reason in a cause. URLs are left out: a query may hold a key.
    const inner = (cause as Error | undefined)?.cause ?? cause;
    const reason = messageOf(inner).replace(/\?[^\s)]*/g, "");
    this.error = new RpcError("unavailable", cause ? `${what}: ${reason}` : what, { cause });
    this.unstarted = NOT_CONNECTED.test(reason);
  }
}

/** One server's URL, and the way to send it requests. */
export class Origin {
  readonly #url: URL;
  readonly #fetch: Fetch;
  readonly #token: () => Promise<string | undefined>;

  constructor(address: string, fetch: Fetch, token: () => Promise<string | undefined>) {
    try {
      this.#url = new URL(address);
    } catch {
      throw new RpcError("invalid_argument", `The address ${quote(address)} is not a URL`);
    }
    if (this.#url.username || this.#url.password) {
      throw new RpcError("invalid_argument", "An address cannot hold a password: use a token");
    }
    this.#fetch = (url, init) => fetch(url, init);
    this.#token = token;
  }

  /** Resolves if the server answers at all. This keeps a dead one out of the rotation. */
  async probe(cancelled: AbortSignal, timeout: number): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    const giveUp = (why: string) => controller.abort(new Error(why));
    const late = `no answer within ${timeout} ms`;
    const timer = setTimeout(giveUp, Math.min(timeout, MAX_DELAY), late);
    cancelled.addEventListener("abort", () => giveUp("the client no longer needs it"));
    try {
      // A page may send this without the server's leave, but then it must follow redirects.
      const init: RequestInit = "document" in globalThis
        ? { mode: "no-cors" }
        : { redirect: "manual" };
      const response = await this.#fetch(this.#url.href, { ...init, method: "HEAD", signal });
      await response.body?.cancel();
    } catch (cause) {
      throw this.#lost("Cannot connect to", cause).error;
    } finally {
      clearTimeout(timer);
    }
  }

  async post({ path, headers, body }: Post, signal: AbortSignal): Promise<Response> {
    const token = await new Promise<string | undefined>((resolve, reject) => {
      signal.addEventListener("abort", reject);
      this.#token().then(resolve, reject);
    });
    if (token !== undefined) {
      if (/[^ -~]/.test(token)) {
        throw new RpcError("invalid_argument", "A token over HTTP must be printable ASCII");
      }
      headers.set("authorization", `Bearer ${token}`);
    }
    const { origin, pathname, search, href } = this.#url;
    const url = path === "" ? href : origin + pathname.replace(/\/$/, "") + path + search;
    try {
      // A redirect would turn the POST into a GET, or take the argument to another server.
      const init = { method: "POST", headers, body, signal, redirect: "manual" } as RequestInit;
      return await this.#fetch(url, init);
    } catch (cause) {
      throw this.#lost("No answer from", cause);
    }
  }

  #lost(what: string, cause: unknown): LostRequest {
    return new LostRequest(`${what} ${this.#url.origin}`, cause);
  }
}
