import { Buffer } from "node:buffer";
import { checkMilliseconds } from "../../client/pause.ts";
import { printable, quote } from "../../codec/printable.ts";
import { ERROR_CODES, messageOf, RpcError } from "../../codec/rpc_error.ts";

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

const MAX_ANSWER_LENGTH = 16 * 1024 * 1024;

/** The gateway carries keys and values as base64. */
export const toBase64 = (text: string): string => Buffer.from(text).toString("base64");
export const fromBase64 = (base64 = ""): string => Buffer.from(base64, "base64").toString();

/** The keys of one service, on etcd's v3 JSON gateway. Stays with a member until it fails. */
export class Gateway {
  /** What the service's keys start with. It ends in a slash. */
  readonly folder: string;
  readonly report: (error: Error) => void;
  readonly #options: EtcdOptions;
  readonly #endpoints: string[];
  readonly #timeout: number;
  #current = 0;
  #token: string | undefined;

  constructor(service: string, options: EtcdOptions) {
    if (service === "" || service.includes("/")) {
      throw new TypeError(`A service name must not be empty or hold a slash: ${quote(service)}`);
    }
    this.folder = `${options.prefix ?? "/ferry/services/"}${service}/`;
    this.report = options.onError ?? ((error) => console.error(printable(error.message)));
    this.#options = options;
    this.#endpoints = [options.endpoints ?? []].flat().map(checkEndpoint);
    if (this.#endpoints.length === 0) throw new TypeError("No etcd endpoint was given");
    this.#timeout = checkMilliseconds("timeout", options.timeout ?? 3000);
  }

  /** Sends one request, to each member in turn until one answers. */
  async request<T>(path: string, body: object, signal?: AbortSignal): Promise<T> {
    const failures: string[] = [];
    while (failures.length < this.#endpoints.length) {
      try {
        return await this.#authorized<T>(path, body, signal);
      } catch (error) {
        signal?.throwIfAborted();
        const everyMemberWouldRefuse = error instanceof RpcError &&
          !["unavailable", "deadline_exceeded", "unknown"].includes(error.code);
        if (everyMemberWouldRefuse) throw error;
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
          ...(this.#token !== undefined && { authorization: this.#token }),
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

  async #authorized<T>(path: string, body: object, signal?: AbortSignal): Promise<T> {
    const { auth } = this.#options;
    if (auth === undefined) return await this.#first(path, body, signal);
    if (this.#token !== undefined) {
      try {
        return await this.#first(path, body, signal);
      } catch (error) {
        // Tokens expire, and one is refused when users or roles have changed since it was made.
        if (!(error instanceof RpcError) || error.code === "not_found") throw error;
        this.#token = undefined;
      }
    }
    this.#token = (await this.#first<{ token: string }>("auth/authenticate", auth, signal)).token;
    return await this.#first(path, body, signal);
  }

  async #first<T>(path: string, body: object, signal?: AbortSignal): Promise<T> {
    for await (const answer of this.stream<T>(path, body, this.#timeout, signal)) return answer;
    throw new Error(`no answer in ${this.#timeout} ms`);
  }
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

async function* linesOf(response: Response): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let partial = "";
  for await (const chunk of response.body ?? []) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = partial + lines[0];
    partial = lines.pop()!;
    if (partial.length > MAX_ANSWER_LENGTH) throw new Error("an answer is over 16 MiB");
    yield* lines.filter((line) => line.trim() !== "");
  }
  if (partial.trim() !== "") yield partial;
}

/** Streaming calls wrap each answer in `result`, and their failure in `error`. */
function parseAnswer(line: string, status: number): object {
  let answer;
  try {
    answer = JSON.parse(line);
  } catch {
    // Refused below, like JSON that is not etcd's.
  }
  const failure = typeof answer?.error === "object" ? answer.error : answer;
  const code = ERROR_CODES[(failure?.grpc_code ?? failure?.code) - 1];
  if (code !== undefined) throw new RpcError(code, `etcd refused: ${failure.message}`);
  const result = answer?.result ?? answer;
  if (result?.header === undefined) {
    throw new Error(`not an answer of etcd (HTTP ${status}): ${quote(line)}`);
  }
  return result;
}
