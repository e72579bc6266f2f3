import type { Account } from "../memory_budget.ts";
import { TOKEN } from "./headers.ts";
import type { Http1Input } from "./http1_input.ts";
import { KnownHeads } from "./known_heads.ts";
import type { HttpLimits } from "./limits.ts";
import { headTooLarge, ParseError, RequestParser } from "./llhttp.ts";
import { asciiTarget, checkHead, type Http1Head } from "./request_head.ts";
import { latin1, textOf } from "./slab.ts";

/** How much of a head is kept in case its first line has to be spelled anew. */
const MAX_RESPELLED_BYTES = 8 * 1024;
const MAX_METHOD_BYTES = 64;

/** Reads the heads of an HTTP/1 connection, in whatever pieces they come. */
export class HeadReader {
  readonly parser: RequestParser;
  readonly #limits: HttpLimits;
  readonly #account: Account;
  readonly #known = new KnownHeads();
  /** The bytes so far of a head that is not whole. */
  #size = 0;
  #start = "";
  /** The method that a stand-in hides from the parser. */
  #method: string | undefined;

  constructor(limits: HttpLimits, account: Account) {
    this.parser = new RequestParser(limits);
    this.#limits = limits;
    this.#account = account;
  }

  get isMidway(): boolean {
    return this.#size > 0;
  }

  /** The next head, or `undefined` if more must arrive. Throws an `HttpError` to refuse it. */
  read(input: Http1Input): Http1Head | undefined {
    return (this.#size === 0 ? this.#known.take(input) : undefined) ?? this.#parse(input);
  }

  #parse(input: Http1Input): Http1Head | undefined {
    const { parser } = this;
    if (this.#size === 0) parser.expectHead();
    const bytes = input.peek();
    let used: number;
    try {
      used = parser.feed(bytes);
    } catch (error) {
      used = this.#respell(error, bytes);
    }
    input.skip(used);
    const { maxHeaderBytes } = this.#limits;
    if (this.#size + used > maxHeaderBytes) throw headTooLarge(maxHeaderBytes);
    const { head } = parser;
    if (head === undefined) {
      if (this.#size + used <= MAX_RESPELLED_BYTES) this.#start += textOf(bytes.subarray(0, used));
      this.#size += used;
      this.#account.charge(used);
      return undefined;
    }
    head.method = this.#method ?? head.method;
    const checked = checkHead(head);
    if (this.#size > 0) this.#account.charge(-this.#size);
    else if (this.#method === undefined) this.#known.learn(bytes, used, checked);
    this.#size = 0;
    this.#start = "";
    this.#method = undefined;
    return checked;
  }

  /**
   * llhttp knows a fixed list of methods, and only ASCII targets. Go takes any method, and the raw
   * UTF-8 that curl sends. So such a first line is put in a form that llhttp takes, and tried again.
   * Go also takes lines with no CR. Here the first must be one: no proxy sends that, so none can have
   * seen other headers than we do.
   */
  #respell(error: unknown, bytes: Uint8Array): number {
    if (!(error instanceof ParseError) || this.#size >= MAX_RESPELLED_BYTES) throw error;
    const text = this.#start + textOf(bytes.subarray(0, MAX_RESPELLED_BYTES - this.#size));
    // The method is not whole yet. The parser will fail again when more of it comes.
    if (isMethod(text.trimStart()) && text.length < MAX_RESPELLED_BYTES) return bytes.length;
    const [line, method = "", target] = /^[\r\n]*([^ \r\n]+) ([^ \r\n]*)/.exec(text) ?? [];
    if (line === undefined || !isMethod(method) || method === "PRI") throw error;
    const respelled = latin1(`GET ${asciiTarget(target)}${text.slice(line.length)}`);
    this.#method = method;
    this.parser.expectHead(/^[^\r\n]*\n/.test(text.slice(line.length)));
    const unused = respelled.length - this.parser.feed(respelled);
    return text.length - this.#start.length - unused;
  }
}

function isMethod(text: string): boolean {
  return text.length <= MAX_METHOD_BYTES && TOKEN.test(text);
}
