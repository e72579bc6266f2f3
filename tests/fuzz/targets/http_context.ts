// The status and headers that a PSR-7 worker sends, in JSON and in protobuf.
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { decodeResponseContext } from "../../../host/services/http/psr7/response_context.ts";
import { utf8 } from "../bytes.ts";
import { expectError, expectSame, Finding, show } from "../oracles.ts";
import type { Target } from "../target.ts";
import { someText } from "../values.ts";

const NAMES = ["Content-Type", "Set-Cookie", "x-a", "Content-Length", "__proto__"];

function protobufOf(status: number, headers: [Uint8Array, Uint8Array[]][]): Uint8Array {
  const writer = new BinaryWriter().tag(1, WireType.Varint).int64(status);
  for (const [name, values] of headers) {
    writer.tag(2, WireType.LengthDelimited).fork().tag(1, WireType.LengthDelimited).bytes(name);
    writer.tag(2, WireType.LengthDelimited).fork();
    for (const value of values) writer.tag(1, WireType.LengthDelimited).bytes(value);
    writer.join().join();
  }
  return writer.finish();
}

const bytesOf = (value: string) => Uint8Array.from(value, (character) => character.charCodeAt(0));

export const httpContext: Target = {
  prepare(random) {
    const status = random.pick([103, 200, 404, 599]);
    const headers = random.list(
      0,
      4,
      () => [random.pick(NAMES), random.list(0, 3, () => someText(random))] as const,
    );
    const isJson = random.oneIn(2);
    return {
      setting: isJson ? "JSON" : "protobuf",
      valid: isJson
        ? utf8(JSON.stringify({ status, headers: Object.fromEntries(headers) }))
        : protobufOf(status, headers.map(([name, values]) => [utf8(name), values.map(utf8)])),
      check(input) {
        let context;
        try {
          context = decodeResponseContext(input);
        } catch (thrown) {
          const error = expectError(thrown, Error);
          if (error.message.startsWith("Cannot read the worker's response context")) return false;
          throw error;
        }
        const { status, headers } = context;
        const isBytes = headers.every(([, value]) => !/[\u0100-\uffff]/.test(value));
        if (!(status >= 100 && status <= 599 && isBytes)) {
          throw new Finding("A context holds what HTTP cannot", show(context));
        }
        const lines = protobufOf(status, headers.map(([name, v]) => [utf8(name), [bytesOf(v)]]));
        const valuesOf = (list: string[][]) => list.map(([, value]) => value);
        const again = decodeResponseContext(lines).headers;
        expectSame("A header changes when it is sent again", valuesOf(headers), valuesOf(again));
        return true;
      },
    };
  },
};
