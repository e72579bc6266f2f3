import { quote } from "../../base/printable.ts";
import type { RequestHead } from "./base_exchange.ts";
import { HttpError } from "./exchange.ts";
import type { ParsedHead } from "./llhttp.ts";

/** What an HTTP/1 head says of its connection too. */
export interface Http1Head extends RequestHead {
  readonly keepsAlive: boolean;
  readonly wantsUpgrade: boolean;
  readonly expectsContinue: boolean;
}

/** RFC 3986's host and port. Nothing in it can end the authority of a URL that it is pasted into. */
const AUTHORITY = /^(?:[\w.~!$&'()*+,;=%-]+|\[[\w:.%-]+\])(?::\d*)?$/;
const WHOLE_URL = /^https?:\/\/([^/?#]*)\/?/i;
// A server sees few hosts, so the check is mostly skipped.
let lastGoodAuthority = "localhost";

/** Checks what llhttp leaves to its user. Throws an `HttpError` for a head that is refused. */
export function checkHead(parsed: ParsedHead): Http1Head {
  const { method, major, minor, fields } = parsed;
  if (major !== 1) throw new HttpError(505, `HTTP/${major}.${minor} is not served in this form`);
  if (method === "" || method === "CONNECT") throw unservedMethod(method);
  let authority: string | undefined;
  let length: number | undefined = 0;
  let coding: string | undefined;
  let expectsContinue = false;
  for (let i = 0; i < fields.length; i += 2) {
    const name = fields[i] = fields[i].toLowerCase();
    const value = fields[i + 1];
    if (name === "host") {
      if (authority !== undefined) throw new HttpError(400, "The request has two Host headers");
      authority = value;
    } else if (name === "content-length") {
      length = checkLength(value);
    } else if (name === "transfer-encoding") {
      coding = coding === undefined ? value : `${coding}, ${value}`;
    } else if (name === "expect") {
      expectsContinue = checkExpectation(value) && minor > 0;
    }
  }
  if (coding !== undefined) {
    checkCoding(coding, minor, fields);
    length = undefined;
  }
  if (authority !== undefined) checkAuthority(authority);
  else if (minor > 0) throw new HttpError(400, "The request has no Host header");
  let target = parsed.url;
  if (target[0] !== "/" && !(target === "*" && method === "OPTIONS")) {
    const match = WHOLE_URL.exec(target);
    if (match === null) throw new HttpError(400, `The target ${quote(target)} is not a path`);
    checkAuthority(authority = match[1]);
    target = `/${target.slice(match[0].length)}`;
  }
  return {
    method,
    target,
    authority: authority ?? "",
    version: minor > 0 ? "1.1" : "1.0",
    fields,
    length,
    keepsAlive: parsed.keepsAlive,
    wantsUpgrade: parsed.wantsUpgrade && minor > 0 && length === 0,
    expectsContinue: expectsContinue && length !== 0,
  };
}

/** Escapes the raw UTF-8 that curl sends in a target. */
export function asciiTarget(target: string): string {
  return target.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export function checkAuthority(authority: string): void {
  if (authority === lastGoodAuthority) return;
  if (!AUTHORITY.test(authority)) {
    throw new HttpError(400, `The request's host ${quote(authority)} is not a host and port`);
  }
  lastGoodAuthority = authority;
}

/** The parser has seen to it that there is one such header, and that it has only digits. */
export function checkLength(value: string): number {
  const length = Number(value);
  if (Number.isSafeInteger(length)) return length;
  throw new HttpError(400, `The Content-Length ${quote(value)} is not a length`);
}

/** Whether the client waits for `100 Continue`. */
export function checkExpectation(value: string): boolean {
  if (value === "" || value.toLowerCase() === "100-continue") return value !== "";
  throw new HttpError(417, `The expectation ${quote(value)} cannot be met`);
}

export function unservedMethod(method: string): HttpError {
  return new HttpError(501, `The method ${method && `${method} `}is not served`);
}

/** A proxy in front might find another end to such a request, and a second request inside it. */
function checkCoding(coding: string, minor: number, fields: readonly string[]): void {
  const hasLength = fields.some((field, i) => i % 2 === 0 && field === "content-length");
  if (minor === 0 || hasLength || !/(?:^|,[ \t]*)chunked$/i.test(coding)) {
    throw new HttpError(400, "The request's Transfer-Encoding leaves its length in doubt");
  }
  if (coding.length !== "chunked".length) {
    throw new HttpError(501, `The Transfer-Encoding ${quote(coding)} is not served`);
  }
}
