import { RpcError } from "../../base/rpc_error.ts";

const decoder = new TextDecoder("latin1");

/** Decodes base64 that is cut anywhere, and may be padded after each message. */
export class Base64Reader {
  #rest = "";

  take(piece: Uint8Array): Uint8Array {
    const text = this.#rest + decoder.decode(piece).replace(/[\r\n]+/g, "");
    const whole = text.length - text.length % 4;
    this.#rest = text.slice(whole);
    const bytes = new Uint8Array(whole / 4 * 3);
    let length = 0;
    try {
      for (const run of text.slice(0, whole).split(/(?<==)(?!=)/)) {
        length +=
          bytes.subarray(length).setFromBase64(run, { lastChunkHandling: "strict" }).written;
      }
    } catch {
      throw notBase64();
    }
    return bytes.subarray(0, length);
  }

  end(): undefined {
    if (this.#rest !== "") throw notBase64();
  }
}

const notBase64 = () => new RpcError("invalid_argument", "The request's body is not base64");
