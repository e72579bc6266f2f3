import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Metadata } from "../../codec/message.ts";

/** Headers that HTTP or the protocol itself sets. */
const RESERVED =
  /^((content|connect|ferry|sec|proxy)-.*|accept(-encoding)?|connection|expect|host|keep-alive|origin|te|trailer|transfer-encoding|upgrade)$/i;

export function headersOf(metadata: Metadata = {}): Headers {
  const headers = new Headers();
  for (const [name, value] of Object.entries(metadata)) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || RESERVED.test(name)) {
      throw cannotCarry(`metadata named ${quote(name)}`);
    }
    if (/^ |[^ -~\x80-\uffff]| $/.test(value)) {
      throw cannotCarry(`control characters or outer spaces, as in the metadata ${name}`);
    }
    // A header holds bytes, one to a character.
    const bytes = new TextEncoder().encode(value);
    headers.set(name, Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  }
  return headers;
}

export const cannotCarry = (what: string): RpcError =>
  new RpcError("unimplemented", `HTTP cannot carry ${what}`);
