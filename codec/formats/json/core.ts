import type { ByteWriter } from "../../bytes/byte_writer.ts";
import { tooLarge } from "../../fault.ts";
import { nodeOf } from "../../shape/node.ts";
import type { Shape } from "../../shape/shape.ts";
import type { FormatCore, MakeCore } from "../core.ts";
import { withExact } from "../exact/core.ts";
import type { Settings } from "../settings.ts";
import { shapeTools } from "../shape_tools.ts";
import { parseBuiltIn } from "./built_in.ts";
import { END_OF_INPUT, JsonParser } from "./parser.ts";
import { JsonArrayWalker, JsonScanner } from "./scanner.ts";
import { CLOSE_ARRAY, COMMA, DOLLAR, OPEN_ARRAY } from "./syntax.ts";
import { JsonWriter } from "./writer.ts";

/** Below this many bytes, the calls into TextDecoder and JSON.parse cost more than they save. */
const SHORTEST_FOR_BUILT_IN = 256;
const LINE_FEED = 0x0a;

const coders = () => shapeTools().jsonCoders;

function hasDollar(bytes: Uint8Array, start: number, end: number): boolean {
  return bytes.subarray(start, end).includes(DOLLAR);
}

export const jsonCore: MakeCore = /* @__PURE__ */ withExact(plainCore);

function plainCore(settings: Settings): FormatCore {
  const { maxBytes, maps, exact } = settings;
  // One parser serves every call. An extension that re-enters finds it taken, and makes another.
  let idleParser: JsonParser | undefined;

  function write(out: ByteWriter, value: unknown, shape?: Shape): void {
    const writer = new JsonWriter(out, settings);
    if (shape === undefined) writer.value(value);
    // Generated code has the order of the fields fixed.
    else if (settings.canonical) coders().writeShaped(writer, nodeOf(shape), value);
    else coders().writers.get(shape)(writer, value);
  }

  function read(bytes: Uint8Array, start: number, end: number, shape?: Shape): unknown {
    if (shape === undefined && maps === "object" && end - start >= SHORTEST_FOR_BUILT_IN) {
      const value = parseBuiltIn(bytes, start, end, settings);
      if (value !== undefined) return value;
    }
    const parser = idleParser ?? new JsonParser(settings);
    idleParser = undefined;
    parser.open(bytes, start, end);
    try {
      const value = shape === undefined
        ? parser.value()
        // Generated code would take an exact value's escape for a struct.
        : exact && hasDollar(bytes, start, end)
        ? coders().readShaped(parser, nodeOf(shape))
        : coders().readers.get(shape)(parser);
      if (parser.peek() !== END_OF_INPUT) {
        throw parser.fault(`${end - parser.at} bytes follow the value`);
      }
      return value;
    } catch (thrown) {
      throw parser.locate(thrown);
    } finally {
      parser.close();
      idleParser = parser;
    }
  }

  return {
    write,
    read,
    isText: true,
    encoder: () => ({
      write(out, value, shape) {
        const start = out.length;
        write(out, value, shape);
        if (out.length - start > maxBytes) throw tooLarge(maxBytes);
        out.writeByte(LINE_FEED);
      },
    }),
    decoder() {
      const scanner = new JsonScanner(maxBytes);
      return { read, scan: (bytes, start, end) => scanner.scan(bytes, start, end) };
    },
    arrayWalker: () => new JsonArrayWalker(),
    openArray: {
      open: Uint8Array.of(OPEN_ARRAY),
      separator: Uint8Array.of(COMMA),
      close: Uint8Array.of(CLOSE_ARRAY),
    },
  };
}
