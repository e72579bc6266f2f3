import { Buffer } from "node:buffer";
import { printable, quote } from "../../base/printable.ts";
import { ERROR_CODES, messageOf, RpcError } from "../../base/rpc_error.ts";
import { checkMilliseconds } from "../../client/pause.ts";
import { CodecError, json } from "../../codec/mod.ts";

/** How to reach etcd. */
export interface EtcdOptions {
  /** The client URLs of the cluster's members, such as `http://10.0.0.5:2379`. */
  endpoints: string | readonly string[];
  /** What every key starts with. Default `/ferry/services/`. */
  prefix?: string;
  /** The user, where etcd has authentication on. */
  auth?: { name: string; password: string };
  /** From `Deno.createHttpClient`, for a private certificate authority or a client certificate. */
  httpClient?: Deno.HttpClient;
  /** Milliseconds that a member has to answer before the next is tried. Default 3,000. */
  timeout?: number;
  /** Hears of failures that are retried in the background. Default: a line on standard error. */
  onError?: (error: Error) => void;
}

export const MAX_ANSWER_BYTES = 16 * 1024 * 1024;
/** Brackets and commas alone would grow to many times their size. */
const answers = json.with({ maxDecodedBytes: 4 * MAX_ANSWER_BYTES });
const MAX_MESSAGE_LENGTH = 500;
const NEWLINE = 10;
/** Failed preconditions that are about the member, not about the request. */
const UNFIT_MEMBER = /not leader|not capable|not supported for learner/;

/** The gateway carries keys and values as base64. */
export const encodeText = (text: string): string => Buffer.from(text).toString("base64");
export const decodeText = (base64 = ""): string => Buffer.from(base64, "base64").toString();

/** The keys of one service, on etcd's v3 JSON gateway. Stays with a member until it fails. */
export class Gateway {
  /** What the service's keys start with. It ends in a slash. */
  readonly folder: string;
  readonly report: (error: Error) => void;
  readonly #options: EtcdOptions;
  readonly #endpoints: string[];
  readonly #timeout: number;
  #current = 0;
  /** Empty while etcd has authentication off. */
  #token: string | undefined;

  constructor(service: string, options: EtcdOptions) {
    if (service === "" || service.includes("/")) {
      throw new TypeError(`A service name must not be empty or hold a slash: ${quote(service)}`);
    }
    this.folder = `${options.prefix ?? "/ferry/services/"}${service}/`;
    const { onError = (error) => console.error(printable(error.message)) } = options;
    this.report = (error) => {
      try {
        onError(error);
      } catch (thrown) {
        console.error(`An etcd onError failed: ${printable(messageOf(thrown))}`);
      }
    };
    this.#options = options;
    this.#endpoints = [options.endpoints ?? []].flat().map(checkEndpoint);
    if (this.#endpoints.length === 0) throw new TypeError("No etcd endpoint was given");
    this.#timeout = checkMilliseconds("timeout", options.timeout ?? 3000);
  }

  /**
   * Sends one request, to each member in turn until one answers. Where there is another member to
   * try, none is waited for longer than `patience` milliseconds.
   */
  async request<T>(
    path: string,
    body: object,
    signal?: AbortSignal,
    patience = Infinity,
  ): Promise<T> {
    const failures: string[] = [];
    while (failures.length < this.#endpoints.length) {
      const isLast = failures.length === this.#endpoints.length - 1;
      const timeout = isLast ? this.#timeout : Math.min(this.#timeout, patience);
      try {
        return await this.#authorized<T>(() => this.#first(path, body, timeout, signal), signal);
      } catch (error) {
        signal?.throwIfAborted();
        if (everyMemberWouldRefuse(error)) throw error;
        failures.push(`${this.#endpoints[this.#current]}: ${describe(error)}`);
        this.#current = (this.#current + 1) % this.#endpoints.length;
      }
    }
    throw new RpcError("unavailable", `Cannot reach etcd at ${failures.join("; ")}`);
  }

  /** Yields the current member's answers. Ends quietly after `lifetime` milliseconds. */
  async *stream<T>(
    path: string,
    body: object,
    lifetime: number,
    signal?: AbortSignal,
  ): AsyncGenerator<T> {
    signal?.throwIfAborted();
    const exchange = new AbortController();
    const stop = () => exchange.abort();
    const timer = setTimeout(stop, lifetime);
    signal?.addEventListener("abort", stop);
    try {
      const response = await fetch(`${this.#endpoints[this.#current]}/v3/${path}`, {
        method: "POST",
        body: JSON.stringify(body),
        headers: {
          // A member cut off from its cluster then fails, instead of watching nothing.
          "grpc-metadata-hasleader": "true",
          ...(this.#token && { authorization: this.#token }),
        },
        redirect: "error",
        client: this.#options.httpClient,
        signal: exchange.signal,
      });
      for await (const line of linesOf(response)) yield parseAnswer(line, response.status) as T;
      if (!exchange.signal.aborted) throw new Error(`the answer ended (HTTP ${response.status})`);
    } catch (error) {
      signal?.throwIfAborted();
      if (!exchange.signal.aborted) throw error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", stop);
    }
  }

  async #authorized<T>(send: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const { auth } = this.#options;
    if (auth === undefined) return await send();
    if (this.#token !== undefined) {
      try {
        return await send();
      } catch (error) {
        // Tokens expire, and one is refused when users or roles have changed since it was made.
        if (!(error instanceof RpcError) || error.code === "not_found") throw error;
        this.#token = undefined;
      }
    }
    try {
      const path = "auth/authenticate";
      this.#token = (await this.#first<{ token: string }>(path, auth, this.#timeout, signal)).token;
    } catch (error) {
      if (!messageOf(error).endsWith("authentication is not enabled")) throw error;
      this.#token = "";
    }
    return await send();
  }

  async #first<T>(path: string, body: object, timeout: number, signal?: AbortSignal): Promise<T> {
    for await (const answer of this.stream<T>(path, body, timeout, signal)) return answer;
    throw new Error(`no answer in ${timeout} ms`);
  }
}

function everyMemberWouldRefuse(error: unknown): boolean {
  return error instanceof RpcError && !UNFIT_MEMBER.test(error.message) &&
    !["unavailable", "deadline_exceeded", "unknown", "cancelled"].includes(error.code);
}

function checkEndpoint(endpoint: string): string {
  const url = URL.parse(endpoint);
  if (url === null || !["http:", "https:"].includes(url.protocol)) {
    throw new TypeError(`An etcd endpoint must be an http or https URL: ${quote(endpoint)}`);
  }
  if (url.username !== "" || url.password !== "") {
    throw new TypeError("An etcd endpoint must not hold a user or password; use the auth option");
  }
  return url.href.replace(/\/+$/, "");
}

/** `fetch` keeps the reason for a failure in its cause. */
export function describe(error: unknown): string {
  return messageOf(error instanceof TypeError && error.cause ? error.cause : error);
}

async function* linesOf(response: Response): AsyncGenerator<Buffer> {
  let line = Buffer.alloc(0);
  let length = 0;
  function append(bytes: Uint8Array): void {
    const needed = length + bytes.length;
    if (needed > MAX_ANSWER_BYTES) throw new Error("an answer is over 16 MiB");
    if (needed > line.length) line = Buffer.concat([line], Math.min(needed * 2, MAX_ANSWER_BYTES));
    line.set(bytes, length);
    length = needed;
  }
  for await (const chunk of response.body ?? []) {
    let start = 0;
    for (let end; (end = chunk.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      append(chunk.subarray(start, end));
      if (length > 0) yield line.subarray(0, length);
      length = 0;
    }
    append(chunk.subarray(start));
  }
  if (length > 0) yield line.subarray(0, length);
}

/** Streaming calls wrap each answer in `result`, and their failure in `error`. */
function parseAnswer(line: Buffer, status: number): object {
  // deno-lint-ignore no-explicit-any
  let answer: any;
  try {
    answer = answers.decode(line);
  } catch (error) {
    // Anything else is refused below, like JSON that is not etcd's.
    if (error instanceof CodecError && error.tooLarge) {
      throw new Error("an answer takes over 64 MiB once decoded");
    }
  }
  const failure = typeof answer?.error === "object" ? answer.error : answer;
  const code = ERROR_CODES[Number(failure?.grpc_code ?? failure?.code) - 1];
  if (code !== undefined) {
    const why = String(failure.message).slice(0, MAX_MESSAGE_LENGTH);
    throw new RpcError(code, `etcd refused: ${why}`);
  }
  const result = answer?.result ?? answer;
  if (result?.header === undefined) {
    const start = line.toString("utf8", 0, MAX_MESSAGE_LENGTH);
    throw new Error(`not an answer of etcd (HTTP ${status}): ${quote(start)}`);
  }
  return result;
}
